// Package gateway is the reverse proxy to EmpowHR. It tells EmpowHR who is signed in, and lets nobody else say.
package gateway

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"empowhr-mfa/internal/secret"
)

const (
	// SecretHeader carries the shared secret that Signon PeopleCode can check.
	SecretHeader = "PS_SSO_SECRET"
	// AuthHeader says how the user signed in.
	AuthHeader = "PS_SSO_AUTH"
)

// PeopleSoft itself lets a request run for 20 minutes.
const answerDeadline = 20 * time.Minute

const usualRecheck = 30 * time.Second

// ErrRevoked means that the sender was signed out while EmpowHR was still working on the answer.
var ErrRevoked = errors.New("the session ended before EmpowHR answered")

// Gateway proxies to one upstream.
type Gateway struct {
	Upstream   *url.URL
	Public     *url.URL
	UserHeader string
	Secret     *secret.Setting
	Cookies    Cookies
	Keys       *secret.Ring
	ErrorLog   *log.Logger
	// Recheck is how often a request that stays open is asked about. Zero is usualRecheck.
	Recheck time.Duration
}

// ShortestSecret is the fewest characters that the shared secret may have. Whoever guesses it, and can reach EmpowHR,
// can be any user.
const ShortestSecret = 32

// UsableSecret reports whether a secret is long enough, and is printable ASCII without spaces, as a header must be.
func UsableSecret(shared string) bool {
	return len(shared) >= ShortestSecret &&
		!strings.ContainsFunc(shared, func(r rune) bool { return r < '!' || r > '~' })
}

// SignOnRefused has the secret's file read again, since EmpowHR does not say why it refuses a sign-on.
func (g *Gateway) SignOnRefused() { g.Secret.Replace(g.Secret.Value(), UsableSecret) }

// Sender is who a request is from, as EmpowHR is told.
type Sender struct {
	OPRID, Auth, Address string
	// Identity is what EmpowHR's session cookies are bound to. EmpowHR is not told it.
	Identity string
	// Revoked, if set, is asked now and then about a request that stays open, such as a WebSocket. A yes cuts it off.
	Revoked func() bool
}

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
	ctx, cutOff := context.WithCancelCause(r.Context())
	defer cutOff(nil)
	defer g.recheck(ctx, from, cutOff).Stop()
	r = r.WithContext(ctx)
	r.Body = io.NopCloser(r.Body) // after a failure, the caller has the rest to read

	watch, err := watchForm(r)
	if err != nil {
		return err
	}
	proxy := httputil.ReverseProxy{
		Transport:    finalOnly{transport},
		BufferPool:   &buffers,
		ErrorLog:     g.ErrorLog,
		Rewrite:      func(p *httputil.ProxyRequest) { g.rewrite(p, from) },
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) { failure = err },
		ModifyResponse: func(answer *http.Response) error {
			if answer.StatusCode == http.StatusUnauthorized || answer.StatusCode == http.StatusForbidden {
				g.SignOnRefused()
			}
			g.Cookies.note(r, answer)
			g.bind(r, answer, from)
			g.relocate(answer)
			forbidStoring(r, answer)
			return nil
		},
	}
	proxy.ServeHTTP(unbuffered{w, gathererOf(r)}, r)
	if failure != nil && watch != nil && watch.refused.Load() {
		return ErrPasswordForm
	}
	if failure != nil && errors.Is(context.Cause(ctx), ErrRevoked) {
		return ErrRevoked
	}
	return failure
}

// recheck costs an ordinary request only a timer, which the caller stops.
func (g *Gateway) recheck(ctx context.Context, from Sender, cutOff context.CancelCauseFunc) *time.Timer {
	every := cmp.Or(g.Recheck, usualRecheck)
	return time.AfterFunc(every, func() {
		for from.Revoked != nil && ctx.Err() == nil {
			if from.Revoked() {
				cutOff(ErrRevoked)
			}
			select {
			case <-time.After(every):
			case <-ctx.Done():
			}
		}
	})
}

// Tell passes on the address of a sign-out, and never a body. The answer is of no use, and gets a moment at most.
func (g *Gateway) Tell(r *http.Request, from Sender) error {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	// Without the server in the context, ReverseProxy does not abort our own answer when EmpowHR's breaks off.
	ctx = context.WithValue(ctx, http.ServerContextKey, nil)
	told := r.Clone(ctx)
	told.Method = http.MethodGet
	told.Body, told.ContentLength, told.TransferEncoding = http.NoBody, 0, nil
	told.Header.Del("Upgrade")
	return g.Serve(discard{}, told, from)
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
	// A server that expects no body with these methods may read one as the next request.
	if out.Method == http.MethodGet || out.Method == http.MethodHead || out.Method == http.MethodOptions {
		out.Body, out.ContentLength, out.TransferEncoding = nil, 0, nil
	}
	// Another protocol, such as h2c, could carry requests that are never checked.
	if !strings.EqualFold(out.Header.Get("Upgrade"), "websocket") {
		out.Header.Del("Upgrade")
		out.Header.Del("Connection")
	}
	userHeader := letters(g.UserHeader)
	for name := range out.Header {
		if ours(name, userHeader) {
			delete(out.Header, name)
		}
	}
	g.filterCookies(out.Header, from)
	out.Header[g.UserHeader] = []string{from.OPRID}
	out.Header[AuthHeader] = []string{from.Auth}
	if shared := g.Secret.Value(); shared != "" {
		out.Header[SecretHeader] = []string{shared}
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

// ours reports whether only the portal may set a header. It goes by the letters of the name, since servers fold case,
// dashes, underscores and dots together.
func ours(name, userLetters string) bool {
	plain := appendLetters(make([]byte, 0, 64), name)
	switch string(plain) {
	case userLetters, secretLetters, authLetters, "forwarded", "xrealip", "proxyclientip":
		return true
	case "xhttpmethod", "xhttpmethodoverride", "xmethodoverride", "xoriginalurl", "xrewriteurl":
		return true // some servers take these in place of the method and the path that were checked
	}
	return bytes.HasPrefix(plain, []byte("xforwarded")) || bytes.HasPrefix(plain, []byte("wlproxy"))
}

func letters(name string) string { return string(appendLetters(make([]byte, 0, 64), name)) }

func appendLetters(plain []byte, name string) []byte {
	for _, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			plain = utf8.AppendRune(plain, unicode.ToLower(r))
		}
	}
	return plain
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
