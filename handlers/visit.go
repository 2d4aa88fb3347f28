package handlers

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// The portal's cookies. Add no fifth: sites' own nginx configurations keep only four from EmpowHR.
const (
	sessionCookie = "session"
	browserCookie = "browser"
	eAuthCookie   = "eauth"
	knownCookie   = "known"
)

// visit is one request, with its session and its form.
type visit struct {
	echo.Context
	*signin.Visit
	browser signin.Browser
	// form holds what was posted or, for a page, its query.
	form views.Form
	// status is 200 until a submit is refused.
	status int
	// publicForm is set on a route whose form is shown before sign-in.
	publicForm bool
	// holder is set in place of Visit on the way to EmpowHR.
	holder signin.Holder
	// mayHaveLeft is set when script is to say whether this request left the code page.
	mayHaveLeft bool
	// signingOut is set once a request is known to ask for that.
	signingOut bool
	// passedOn is set while EmpowHR has the request.
	passedOn bool
}

func (p *portal) newVisit(c echo.Context) *visit {
	r := c.Request()
	browser := signin.Browser{
		Session: secret.Token(p.Cookies.Read(r, sessionCookie)),
		ID:      secret.Token(p.Cookies.Read(r, browserCookie)),
		Known:   account.KnownCookie(p.Cookies.Read(r, knownCookie)),
		Address: c.RealIP(),
		Name:    browserName(r.UserAgent()),
	}
	return &visit{Context: c, Visit: &signin.Visit{}, browser: browser, status: http.StatusOK}
}

func (v *visit) ctx() context.Context { return v.Request().Context() }

func (v *visit) actor() account.Actor { return v.Actor(v.browser.Address) }

func (v *visit) value(name string) string { return v.form.Values.Get(name) }

func (v *visit) checked(name string) bool { return v.value(name) != "" }

// tick draws a checkbox ticked, if on.
func (v *visit) tick(name string, on bool) {
	if on {
		v.form.Values.Set(name, "yes")
	}
}

// number reads a field as a whole number; anything else is zero.
func (v *visit) number(name string) int64 { return wholeNumber(v.value(name)) }

// pathID is the number in a route's :id, or zero, which identifies nothing.
func (v *visit) pathID() int64 { return wholeNumber(v.Param("id")) }

func wholeNumber(text string) int64 {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0
	}
	return n
}

// navigation reports whether the user is opening a page, as opposed to a page fetching something by itself.
func navigation(r *http.Request) bool {
	mode := r.Header.Get("Sec-Fetch-Mode")
	if mode != "" {
		return mode == "navigate" && !framed(r) && !gateway.IsPrefetch(r.Header)
	}
	// Old browsers, and all browsers over plain HTTP to another machine, do not say.
	accept := r.Header.Get("Accept")
	return !inPlace(r) && r.Header.Get("X-Requested-With") == "" && r.URL.Path != "/favicon.ico" &&
		(probes(r) || accept == "" || accept == "*/*" || strings.Contains(accept, "text/html"))
}

// agentMark is a piece of a User-Agent, and the words for it.
type agentMark struct{ mark, words string }

// Order matters: Edge also claims to be Chrome, Chrome to be Safari, and Android to be Linux.
var (
	browserMarks = []agentMark{
		{"Edg", "Edge"},
		{"Firefox", "Firefox"},
		{"FxiOS", "Firefox"},
		{"Chrome", "Chrome"},
		{"CriOS", "Chrome"},
		{"Safari", "Safari"},
	}
	systemMarks = []agentMark{
		{"Windows", " on Windows"},
		{"Android", " on Android"},
		{"iPhone", " on iPhone"},
		{"iPad", " on iPad"},
		{"Mac OS", " on Mac"},
		{"CrOS", " on ChromeOS"},
		{"Linux", " on Linux"},
	}
)

// browserName reduces a User-Agent to fixed words, so that nothing a client wrote is stored.
func browserName(agent string) string {
	return cmp.Or(firstMatch(agent, browserMarks), "a browser") + firstMatch(agent, systemMarks)
}

func firstMatch(agent string, marks []agentMark) string {
	for _, m := range marks {
		if strings.Contains(agent, m.mark) {
			return m.words
		}
	}
	return ""
}

// link adds to a path the pairs of name and value that have a value.
func link(path string, pairs ...string) string {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" && len(query.Encode())+len(url.QueryEscape(pairs[i+1])) <= policy.QueryBytes {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}
