package handlers_test

import (
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/cli"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// site is the handlers over a fixture's rules, with no server between them and the test.
type site struct {
	*fixture.Portal
	handler *echo.Echo
}

func newSite(t *testing.T, changes ...func(*config.Plan)) *site {
	t.Helper()
	p := fixture.NewPortal(t)
	p.OfferPasskeys()
	public, err := url.Parse(fixture.Origin)
	kit.OK(t, err)
	plan := config.Plan{
		Public:     public,
		Policy:     p.Factors.Policy,
		Carriers:   phone.InOrder(p.Carrier),
		UserHeader: "PS_SSO_UID",
		IdleLimit:  policy.SessionIdle,
	}
	for _, change := range changes {
		change(&plan)
	}
	p.Factors.Policy = plan.Policy
	portal, err := cli.NewPortal(p.Accounts, plan, p.Factors.Log)
	kit.OK(t, err)
	return &site{p, portal.Handler}
}

// client is a fixture's browser that can also make requests. It follows no redirect.
type client struct {
	*fixture.Browser
	site      *site
	formToken string
}

type answer struct {
	status int
	header http.Header
	body   string
}

var tokenOnPage = regexp.MustCompile(`name="csrf" value="([^"]+)"`)

// stranger has no cookie.
func (s *site) stranger() *client {
	c := &client{Browser: s.NewBrowser(), site: s}
	c.ID = ""
	return c
}

// visitor has opened the sign-in page.
func (s *site) visitor() *client {
	s.T.Helper()
	c := s.stranger()
	found := tokenOnPage.FindStringSubmatch(c.get("/mfa/login").body)
	kit.Equal(s.T, "the sign-in page has a form token", found != nil, true)
	c.formToken = html.UnescapeString(found[1])
	return c
}

// enrolled adds an employee with an app, and returns them signed in.
func (s *site) enrolled(oprid string) *client {
	s.T.Helper()
	s.AddUser(oprid)
	c := s.visitor()
	c.givesPassword(oprid)
	c.SetUpApp()
	return c
}

func (c *client) givesPassword(oprid string) {
	c.site.T.Helper()
	kit.OK(c.site.T, c.GivePassword(oprid, fixture.Password))
}

// send makes a request. headers is pairs of name and value.
func (c *client) send(method, target string, form url.Values, headers ...string) answer {
	request := httptest.NewRequestWithContext(c.site.T.Context(), method, fixture.Origin+target,
		strings.NewReader(form.Encode()))
	if form != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	cookies := map[string]*secret.Token{"mfa_session": &c.Session, "mfa_browser": &c.ID}
	for name, value := range cookies {
		if *value != "" {
			request.AddCookie(&http.Cookie{Name: name, Value: string(*value)})
		}
	}
	recorder := httptest.NewRecorder()
	c.site.handler.ServeHTTP(recorder, request)
	for _, line := range recorder.Header().Values("Set-Cookie") {
		cookie, err := http.ParseSetCookie(line)
		kit.OK(c.site.T, err)
		if kept, known := cookies[cookie.Name]; known {
			*kept = secret.Token(cookie.Value)
		}
	}
	return answer{recorder.Code, recorder.Header(), recorder.Body.String()}
}

func (c *client) get(target string) answer { return c.send(http.MethodGet, target, nil) }

// form is the browser's form token, and pairs of name and value.
func (c *client) form(fields ...string) url.Values {
	values := url.Values{"csrf": {c.formToken}}
	for i := 0; i < len(fields); i += 2 {
		values.Set(fields[i], fields[i+1])
	}
	return values
}

func (c *client) post(target string, fields ...string) answer {
	return c.send(http.MethodPost, target, c.form(fields...))
}
