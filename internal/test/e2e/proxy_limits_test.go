package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/standin/empowhr"
)

const deepHost = "empowhr.nfc.agency.example"

var onDeepHost = behindABalancer(deepHost)

// measuring takes every request to the site's loopback address, and holds each answer to a proxy's buffer.
type measuring struct{ site *site }

func (m measuring) RoundTrip(r *http.Request) (*http.Response, error) {
	local := r.Clone(r.Context())
	local.URL.Scheme = "http"
	local.URL.Host = strings.TrimPrefix(m.site.url, "http://")
	local.Host = ""
	got, err := http.DefaultTransport.RoundTrip(local)
	if err != nil {
		return nil, err
	}
	got.Request = r
	head, err := httputil.DumpResponse(got, false)
	if len(head) > policy.HeaderBytes || got.StatusCode >= http.StatusInternalServerError {
		m.site.t.Errorf("%s: %s with %d bytes of headers", r.URL.Path, got.Status, len(head))
	}
	return got, err
}

func (s *site) visitorOfDeepHost() *person {
	p := s.visitor()
	p.http().base = "https://" + deepHost
	p.http().Transport = measuring{s}
	return p
}

func TestNoAnswerOutgrowsAProxysBuffer(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		empowHR.CookieDomain = "agency.example"
		s.addUser("LAST", asSystem)
		s.addUser("NEXT", asSystem)
		for n := range policy.PeoplePerBrowser {
			s.addUser(fmt.Sprint("EARLIER", n), asSystem)
		}
		longLink := empowhr.Address + "?a=" + strings.Repeat("x", policy.NextBytes-100)
		for _, c := range []struct {
			servers int
			next    string
		}{{0, empowhr.Home}, {0, longLink}, {60, empowhr.Home}, {20, longLink}} {
			p := s.visitorOfDeepHost()
			browser := p.http()
			p.open("/mfa/login")
			for n := range policy.PeoplePerBrowser { // who fill the cookie that makes a browser known
				browser.post("/mfa/login", "oprid", fmt.Sprint("EARLIER", n), "password", password)
			}
			equal(t, "people", strings.Count(browser.cookie("__Host-mfa_known"), ".")+1, policy.PeoplePerBrowser)
			browser.post("/mfa/logout")
			p.open(c.next)
			p.givesPassword("LAST", password)
			p.open(empowhr.Home)
			p.sees("The record of LAST")
			cookies := []*http.Cookie{{Name: "JSESSIONID", Value: "theirs", Path: "/", Domain: "agency.example"}}
			for n := range c.servers {
				name := fmt.Sprintf("web%d-8000-PORTAL-PSJSESSIONID", n)
				cookies = append(cookies, &http.Cookie{Name: name, Value: "last", Path: "/", Domain: "agency.example"})
			}
			browser.Jar.SetCookies(browser.last.url, cookies)

			// Straight from one person to the next, with no sign-out or sign-in page to share the work.
			p.open("/mfa/home")
			got := browser.post("/mfa/login", "oprid", "NEXT", "password", password, "next", c.next)
			if browser.cookie("psback") != "" {
				equal(t, "another tab, while cookies are left",
					browser.get(empowhr.Home, "Sec-Fetch-Mode", "cors").status, http.StatusUnauthorized)
			}
			p.open(got.header.Get("Location"))
			for tries := 0; tries < 5 && strings.Contains(p.text(), "Almost signed in"); tries++ {
				p.press("Continue")
			}
			p.sees("The record of NEXT")
			equal(t, "page", p.address(), c.next)
			requests := empowHR.Requests()
			passed := "JSESSIONID=theirs"
			if s.hasGateway() {
				passed = "" // EmpowHR did not set it
			}
			equal(t, "cookies", strings.Trim(requests[len(requests)-1].Header.Get("Cookie"), "; "), passed)

			p.open(empowhr.Logout)
			p.sees("You are signed out")
			equal(t, "token", browser.cookie("PS_TOKEN"), "")
			equal(t, "another site's cookie", browser.cookie("JSESSIONID"), "theirs")
		}
		for _, filler := range []string{strings.Repeat("x", 4000), strings.Repeat("=&", 1000)} {
			p := s.visitorOfDeepHost()
			p.open(empowhr.Address + "?" + filler)
			p.givesPassword("NEXT", password)
			p.mustBeSignedIn(true)
		}
	}, onDeepHost)
}

func TestTheWayToEAuthFitsAProxysBuffer(t *testing.T) {
	t.Parallel()
	s := newSite(t, withEAuth(newProvider(t)), onDeepHost)
	c := s.visitorOfDeepHost().http()
	for _, filler := range []string{"x", "&"} {
		for length := 100; length < 4000; length += 100 {
			got := c.get("/mfa/eauth?next=" + url.QueryEscape("/psp/?"+strings.Repeat(filler, length)))
			equal(t, "status", got.status, http.StatusSeeOther)
		}
	}
}

func TestOnlySystemAccountsReachBlockedPaths(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		admin := s.enrolled("JDOE", number, asAdmin).http()
		before := len(empowHR.Requests())
		for _, path := range []string{
			"/console", "/PSIGW/PeopleSoftListeningConnector", "/PSEMHUB/hub", "/psemhub", "/%63onsole/", "/./console",
			"/management/weblogic/latest/serverConfig", "/PSINTERLINKS/BusInterlinkServlet",
			"/psp/hr/../../console", "/console;a=b/", "/psp/%2e%2e/PSIGW/", "/console?cmd=login",
		} {
			equal(t, path, admin.raw(path), http.StatusForbidden)
		}
		equal(t, "requests that reached EmpowHR", len(empowHR.Requests()), before)

		s.addUser("PSBATCH", asSystem)
		batch := s.visitor()
		batch.open("/PSIGW/")
		batch.givesPassword("PSBATCH", password)
		batch.sees("For administrators only: PSIGW")

		s.restart(func(s *site) { s.settings.BlockedPaths = []string{"none"} })
		equal(t, "with none blocked", admin.raw("/console"), http.StatusOK)
		for _, wrong := range []string{"/", "console", "/console/*"} {
			settings := s.settings
			settings.BlockedPaths = []string{wrong}
			_, err := settings.Plan(s.data.Passwords)
			contains(t, fmt.Sprint(err), "MFA_BLOCKED_PATHS")
		}
	})
}

func TestOnlyStaticFilesMayBeStored(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		c := s.enrolled("JDOE", number).http()
		for _, sent := range []string{"no-cache", "private", "max-age=600", empowhr.NoHeader} {
			empowHR.CacheControl = sent
			for path, want := range map[string]string{
				empowhr.Home:               "no-store",
				empowhr.AddressForm:        "no-store",
				empowhr.Report:             "no-store",
				"/psreports/hr/1/scan.png": "no-store",
				empowhr.StyleSheet:         "max-age=315360000",
			} {
				equal(t, path+" with "+sent, strings.Join(c.get(path).header.Values("Cache-Control"), "|"), want)
			}
		}
	})
}

func TestBackAfterSignOutBringsNoPageBack(t *testing.T) {
	beforeTheStandIn(t, func(_ *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.inChromium(true)
		b := p.tab()
		s.addUser("LAST", asSystem)
		for sent, page := range map[string]string{
			"no-cache": empowhr.Address, "private": empowhr.Home, empowhr.NoHeader: empowhr.Report,
		} {
			empowHR.CacheControl = sent
			p.open(page)
			p.givesPassword("LAST", password)
			b.untilItSays("The record of LAST")
			p.open(empowhr.Logout)
			p.sees("You are signed out")
			eval[bool](b, `setTimeout(() => history.back()), true`)
			b.until(`location.pathname === "/mfa/login" && location.search.includes("next=")`)
		}
	})
}

// ownCookies fails a test if the browser ever sends more of the portal's cookies than the released nginx strips.
type ownCookies struct{ t *testing.T }

func (o ownCookies) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.Count(r.Header.Get("Cookie"), "mfa_") > 4 {
		o.t.Errorf("more than four of the portal's cookies at %s", r.URL.Path)
	}
	return http.DefaultTransport.RoundTrip(r)
}

func TestTheReleasedProxyConfigurationsStillWork(t *testing.T) {
	t.Parallel()
	test := func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		empowHR := &empowhr.Server{UserHeader: "PS_SSO_UID", Secret: sharedSecret}
		server := httptest.NewServer(empowHR)
		t.Cleanup(server.Close)
		s := siteBefore(server)
		s.addUser("JDOE")
		s.addUser("NEXT", asSystem)
		p := s.visitor()
		c := p.http()
		c.Transport = ownCookies{t}
		for tab := range 6 {
			c.get(fmt.Sprint("/mfa/eauth?next=/psp/hr/", tab))
			p.open(empowhr.Address)
		}
		p.givesPassword("JDOE", password)
		p.setsUpPhone(byText, number)
		p.sees("Home address", "The record of JDOE")
		c.get(empowhr.Home, "PS_SSO_UID", "FORGED", "PS-SSO-SECRET", "FORGED")
		equal(t, "a blocked path", c.raw("/console"), http.StatusForbidden)
		p.open(empowhr.Logout)
		p.sees("You are signed out")
		p.open(empowhr.Home)
		p.givesPassword("NEXT", password)
		p.sees("The record of NEXT")
		lacks(t, fmt.Sprint(empowHR.Requests()), "FORGED", "mfa_")
	}
	eachOutsideProxy(t, "testdata/released-proxies", test, withEAuth(newProvider(t)))
}
