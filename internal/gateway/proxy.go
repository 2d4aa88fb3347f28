// Package gateway is the reverse proxy to EmpowHR. It tells EmpowHR who is signed in, and lets nobody else say.
package gateway

import (
	"context"
	"errors"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"
	"unicode"
)

const (
	// SecretHeader carries the shared secret that Signon PeopleCode can check.
	SecretHeader = "PS_SSO_SECRET"
	// AuthHeader says how the user signed in.
	AuthHeader = "PS_SSO_AUTH"
)

// PeopleSoft itself lets a request run for 20 minutes.
const answerDeadline = 20 * time.Minute

// Gateway proxies to one upstream.
type Gateway struct {
	Upstream   *url.URL
	Public     *url.URL
	UserHeader string
	Secret     string
	Cookies    Cookies
	ErrorLog   *log.Logger
}

// Sender is who a request is from, as EmpowHR is told.
type Sender struct{ OPRID, Auth, Address string }

var transport = &http.Transport{
	DialContext:           (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
	TLSHandshakeTimeout:   10 * time.Second,
	ResponseHeaderTimeout: answerDeadline,
	IdleConnTimeout:       25 * time.Second,
	MaxIdleConnsPerHost:   256,
	DisableCompression:    true,
	ReadBufferSize:        bufferSize, // an ordinary page then takes one read
}

// Serve streams a signed-in user's request to EmpowHR and its answer back. An error means nothing was written.
func (g *Gateway) Serve(w http.ResponseWriter, r *http.Request, from Sender) (failure error) {
	// The portal's own time-outs would cut a long upload or report short.
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Time{})
	_ = control.SetWriteDeadline(time.Time{})
	watch, err := watchForm(r)
	if err != nil {
		return err
	}
	proxy := httputil.ReverseProxy{
		Transport:     transport,
		BufferPool:    &buffers,
		FlushInterval: 100 * time.Millisecond,
		ErrorLog:      g.ErrorLog,
		Rewrite:       func(p *httputil.ProxyRequest) { g.rewrite(p, from) },
		ErrorHandler:  func(_ http.ResponseWriter, _ *http.Request, err error) { failure = err },
		ModifyResponse: func(answer *http.Response) error {
			g.Cookies.note(r, answer)
			g.relocate(answer)
			forbidStoring(r, answer)
			return nil
		},
	}
	proxy.ServeHTTP(w, r)
	if failure != nil && watch != nil && watch.refused.Load() {
		return ErrPasswordForm
	}
	return failure
}

// Tell passes on a request whose answer is of no use, such as the sign-out, waiting a moment at most.
func (g *Gateway) Tell(r *http.Request, from Sender) error {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	// Without the server in the context, ReverseProxy does not abort our own answer when EmpowHR's breaks off.
	ctx = context.WithValue(ctx, http.ServerContextKey, nil)
	return g.Serve(discard{}, r.WithContext(ctx), from)
}

type discard struct{}

func (discard) Header() http.Header         { return http.Header{} }
func (discard) Write(b []byte) (int, error) { return len(b), nil }
func (discard) WriteHeader(int)             {}

// Check asks EmpowHR for its front page as nobody, to see that it answers.
func (g *Gateway) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodHead, g.Upstream.String(), http.NoBody)
	if err != nil {
		return err
	}
	answer, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode >= http.StatusInternalServerError && answer.StatusCode != http.StatusNotImplemented {
		return errors.New("it answered " + answer.Status)
	}
	return nil
}

func (g *Gateway) rewrite(p *httputil.ProxyRequest, from Sender) {
	out := p.Out
	p.SetURL(g.Upstream)
	// ReverseProxy would drop query parameters that it cannot parse, and PeopleSoft builds its links from Host.
	out.URL.RawQuery = p.In.URL.RawQuery
	out.Host = g.Public.Host
	out.Trailer = nil
	userHeader := letters(g.UserHeader)
	for name := range out.Header {
		if ours(letters(name), userHeader) {
			delete(out.Header, name)
		}
	}
	g.Cookies.strip(out.Header)
	out.Header[g.UserHeader] = []string{from.OPRID}
	out.Header[AuthHeader] = []string{from.Auth}
	if g.Secret != "" {
		out.Header[SecretHeader] = []string{g.Secret}
	}
	out.Header.Set("X-Forwarded-For", from.Address)
	out.Header.Set("X-Forwarded-Host", g.Public.Host)
	out.Header.Set("X-Forwarded-Proto", g.Public.Scheme)
}

var (
	secretLetters = letters(SecretHeader)
	authLetters   = letters(AuthHeader)
)

// IsAuthHeader reports whether a name is AuthHeader in some spelling.
func IsAuthHeader(name string) bool { return letters(name) == authLetters }

// ours reports whether only the portal may set a header. It takes the letters of each name, since servers fold case,
// dashes, underscores and dots together.
func ours(name, userHeader string) bool {
	return name == userHeader || name == secretLetters || name == authLetters ||
		name == "forwarded" || name == "xrealip" || strings.HasPrefix(name, "xforwarded") ||
		strings.HasPrefix(name, "wlproxy") || name == "proxyclientip"
}

func letters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// relocate keeps a redirect to EmpowHR's inner address from leading the browser round the portal.
func (g *Gateway) relocate(answer *http.Response) {
	location := answer.Header.Get("Location")
	if location == "" {
		return
	}
	to, err := url.Parse(location)
	if err == nil && (to.Host == g.Upstream.Host || to.Host == g.Public.Host) {
		to.Scheme = g.Public.Scheme
		to.Host = g.Public.Host
		answer.Header.Set("Location", to.String())
	}
}
