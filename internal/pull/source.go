package pull

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/internal/secret"
)

const (
	// fetchTime is long because PeopleSoft runs the whole query before it answers.
	fetchTime     = 10 * time.Minute
	mostRedirects = 5
)

// Source is where the roster comes from, and how often.
type Source struct {
	URL           *url.URL
	User          string
	Password      *secret.Setting
	Every         time.Duration
	DisableAbsent bool
}

// maxRows is the query's own limit, or zero.
func (s *Source) maxRows() int {
	for name, values := range s.URL.Query() {
		if strings.EqualFold(name, "maxrows") {
			most, _ := strconv.Atoi(values[0])
			return max(most, 0)
		}
	}
	return 0
}

func (s *Source) checkRedirect(next *http.Request, earlier []*http.Request) error {
	if next.URL.Scheme != s.URL.Scheme || !strings.EqualFold(next.URL.Host, s.URL.Host) {
		return errors.New("it redirects to another site; set MFA_ROSTER_URL to the final address")
	}
	if len(earlier) > mostRedirects {
		return errors.New("it redirects in a loop")
	}
	return nil
}

func (s *Source) open(ctx context.Context) (reply *http.Response, err error) {
	s.Password.Offer(func(password string) (refused bool) {
		reply, err = s.openWith(ctx, password) //nolint:bodyclose // the caller closes it
		return errors.Is(err, errCredentials)
	})
	return reply, err
}

var errCredentials = errors.New("check MFA_ROSTER_USER and MFA_ROSTER_PASSWORD")

// openWith never quotes the URL, whose query may hold a secret.
func (s *Source) openWith(ctx context.Context, password string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL.String(), nil)
	if err != nil {
		return nil, errors.New("MFA_ROSTER_URL cannot be requested")
	}
	if s.User != "" {
		request.SetBasicAuth(s.User, password)
	}
	client := http.Client{CheckRedirect: s.checkRedirect}
	reply, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("the roster's source could not be read: %w", errors.Unwrap(err))
	}
	if reply.StatusCode == http.StatusOK {
		return reply, nil
	}
	reply.Body.Close()
	err = fmt.Errorf("the roster's source answered with status %d", reply.StatusCode)
	if reply.StatusCode == http.StatusUnauthorized || reply.StatusCode == http.StatusForbidden {
		err = fmt.Errorf("%w; %w", err, errCredentials)
	}
	return nil, err
}

// Probe checks that the source answers and accepts the credentials. It reads no rows.
func (s *Source) Probe(ctx context.Context) error {
	reply, err := s.open(ctx)
	if err != nil {
		return err
	}
	return reply.Body.Close()
}

func (s *Source) fetch(ctx context.Context) (file *io.SectionReader, done func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	reply, err := s.open(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer reply.Body.Close()
	file, done, err = roster.Spool(reply.Body)
	if err != nil {
		return nil, nil, fmt.Errorf("the roster did not arrive whole: %w", err)
	}
	if err := checkWhole(reply, file); err != nil {
		done()
		return nil, nil, err
	}
	return file, done, nil
}

// checkWhole refuses a reply that ends only by hanging up, unless its format would show a cut: JSON, or a workbook.
func checkWhole(reply *http.Response, file *io.SectionReader) error {
	if file.Size() > policy.RosterBytes {
		return roster.ErrTooLarge
	}
	if reply.ContentLength >= 0 || len(reply.TransferEncoding) > 0 || reply.ProtoMajor > 1 || reply.Uncompressed {
		return nil
	}
	start := make([]byte, 64)
	n, _ := file.ReadAt(start, 0) // a shorter file is judged by what it has
	text := strings.TrimLeft(string(start[:n]), "\uFEFF \t\r\n")
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, "PK\x03\x04") {
		return nil
	}
	return errors.New("the roster may be cut short: its source must send Content-Length or chunks")
}
