package peoplesoft

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"empowhr-mfa/internal/password"
)

const (
	tokenCookie   = "PS_TOKEN"
	mostRedirects = 8
	largestPage   = 2 << 20
)

// session is a browser that signs on once. It follows redirects itself, since http.Client would post the password
// again on a 307, and puts whole addresses in its errors.
type session struct {
	start     *url.URL
	transport http.RoundTripper
	jar       *cookiejar.Jar
	// tokens has the scope of each live PS_TOKEN. The jar would hide one that was set for another domain or path.
	tokens       map[cookieScope]bool
	everHadToken bool
	sent         atomic.Bool
}

type cookieScope struct{ domain, path string }

// page is one answer of the site's.
type page struct {
	address *url.URL
	status  int
	body    string
	// next is where a redirect leads.
	next *url.URL
}

func newSession(start *url.URL, transport http.RoundTripper) *session {
	jar, _ := cookiejar.New(nil) // it has no way to fail
	return &session{start: start, transport: transport, jar: jar, tokens: map[cookieScope]bool{}}
}

func (s *session) signOn(ctx context.Context, oprid, typed string) (password.Answer, error) {
	form, err := s.fetchForm(ctx)
	if err != nil {
		return password.Answer{}, fmt.Errorf("fetch the sign-on form: %w", err)
	}
	form.fields.Set(userField, oprid)
	form.fields.Set(passwordField, typed)
	// Until there is a connection, with its certificate checked, nothing can have been written.
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { s.sent.Store(true) }}
	first, err := s.send(httptrace.WithClientTrace(ctx, trace), http.MethodPost, form.action, form.fields.Encode())
	if err != nil {
		return password.Answer{}, fmt.Errorf("post the sign-on form: %w", err)
	}
	if first.status == http.StatusTemporaryRedirect || first.status == http.StatusPermanentRedirect {
		return password.Answer{}, fmt.Errorf("the site answered %d, asking for the password to be posted again: "+
			"set MFA_PEOPLESOFT_SIGNON_URL to its final address", first.status)
	}
	result := outcome{postSetToken: len(s.tokens) > 0}
	result.last, err = s.follow(ctx, first, func(p page) bool { return errorCode(p.next) != "" })
	if err != nil {
		return password.Answer{}, fmt.Errorf("after the post: %w", err)
	}
	result.hasToken = len(s.tokens) > 0
	return result.read()
}

func (s *session) fetchForm(ctx context.Context) (form, error) {
	p, err := s.send(ctx, http.MethodGet, s.start, "")
	if err == nil {
		p, err = s.follow(ctx, p, func(page) bool { return s.everHadToken })
	}
	switch {
	case err != nil:
		return form{}, err
	case s.everHadToken:
		return form{}, errors.New("the site set PS_TOKEN before any password: turn its public access off")
	case p.status != http.StatusOK:
		return form{}, fmt.Errorf("the site answered with status %d", p.status)
	}
	found, ok := findForm(p)
	switch {
	case !ok:
		return form{}, errors.New("the page has no form with userid and pwd: check that " +
			"MFA_PEOPLESOFT_SIGNON_URL ends in ?cmd=login")
	case origin(found.action) != origin(s.start):
		return form{}, s.offOrigin("the form posts", found.action)
	}
	return found, nil
}

// follow goes from redirect to redirect, until a page or one that tells enough.
func (s *session) follow(ctx context.Context, p page, enough func(page) bool) (_ page, err error) {
	for hops := 0; err == nil && p.next != nil; hops++ {
		switch {
		case origin(p.next) != origin(s.start):
			return p, s.offOrigin("the site redirects", p.next)
		case enough(p):
			return p, nil
		case hops == mostRedirects:
			return p, fmt.Errorf("the site redirected more than %d times", mostRedirects)
		}
		p, err = s.send(ctx, http.MethodGet, p.next, "")
	}
	return p, err
}

func (s *session) offOrigin(what string, to *url.URL) error {
	return fmt.Errorf("%s to %.100q, which is not %s: check the web profile's virtual addressing",
		what, origin(to), origin(s.start))
}

func origin(u *url.URL) string {
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usual)
}

func (s *session) send(ctx context.Context, method string, to *url.URL, body string) (page, error) {
	request, err := http.NewRequestWithContext(ctx, method, to.String(), strings.NewReader(body))
	if err != nil {
		return page{}, errors.New("the site gave an address that cannot be used")
	}
	request.Header.Set("User-Agent", "Mozilla/5.0 (compatible; empowhr-mfa)")
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.Header.Set("Origin", origin(s.start))
		request.Header.Set("Referer", s.start.String())
	}
	for _, cookie := range s.jar.Cookies(to) {
		request.AddCookie(cookie)
	}
	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return page{}, err
	}
	defer response.Body.Close()
	s.keepCookies(to, response.Cookies())
	return readPage(to, response)
}

func readPage(address *url.URL, response *http.Response) (page, error) {
	p := page{address: address, status: response.StatusCode}
	if p.status/100 == 3 {
		next, err := response.Location()
		if err != nil {
			return p, fmt.Errorf("the site answered %d with no usable Location", p.status)
		}
		p.next = next
		return p, nil
	}
	content, err := io.ReadAll(io.LimitReader(response.Body, largestPage+1))
	if len(content) > largestPage {
		return p, fmt.Errorf("the site sent a page of more than %d MiB", largestPage>>20)
	}
	p.body = string(content)
	return p, err
}

func (s *session) keepCookies(from *url.URL, cookies []*http.Cookie) {
	s.jar.SetCookies(from, cookies)
	for _, cookie := range cookies {
		if cookie.Name != tokenCookie {
			continue
		}
		domain := cmp.Or(strings.TrimPrefix(cookie.Domain, "."), from.Hostname())
		scope := cookieScope{strings.ToLower(domain), cookie.Path}
		if deletes(cookie) {
			delete(s.tokens, scope)
			continue
		}
		s.tokens[scope] = true
		s.everHadToken = true
	}
}

func deletes(cookie *http.Cookie) bool {
	lapsed := cookie.MaxAge == 0 && cookie.RawExpires != "" && cookie.Expires.Before(time.Now())
	return strings.TrimSpace(cookie.Value) == "" || cookie.MaxAge < 0 || lapsed
}

// signOut ignores a failure: nobody else has the session's cookies, and PeopleSoft times it out.
func (s *session) signOut() {
	ctx, cancel := context.WithTimeout(context.Background(), signOutWait)
	defer cancel()
	address := *s.start
	address.RawQuery = "cmd=logout"
	_, _ = s.send(ctx, http.MethodGet, &address, "")
}
