package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"empowhr-mfa/internal/standin/empowhr"
)

// raw sends a path exactly as it is spelled, which an http.Client would tidy or refuse.
func (c *client) raw(path string) int {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), http.MethodGet, c.last.url.String(), http.NoBody)
	ok(c.t, err)
	request.URL = &url.URL{Scheme: request.URL.Scheme, Host: request.URL.Host, Opaque: path}
	for _, cookie := range c.Jar.Cookies(c.last.url) {
		request.AddCookie(cookie)
	}
	got, err := http.DefaultTransport.RoundTrip(request)
	ok(c.t, err)
	defer got.Body.Close()
	return got.StatusCode
}

func TestNoBrowserReachesThePasswordSite(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		s.restart(func(s *site) { s.settings.PeoplesoftSignonURL = "https://hr-inner.example/psp/pw/?cmd=login" })
		for _, path := range []string{
			"/psp/pw/", "/psc/PW_newwin/x", "/psp/%70w_2/", "/psp//pw/", "/psp/hr/../pw/", "/psp;a/pw;b/",
			"/pw/signon.html", "/psp/pw/?cmd=logout",
		} {
			equal(t, path, c.raw(path), http.StatusForbidden)
		}
		equal(t, "the public site", c.raw("/psp/hr/page"), http.StatusOK)
	})
}

func TestAPasswordFormIsRefusedWhereverItIsPosted(t *testing.T) {
	t.Parallel()
	s := newSite(t, inFrontOf(newEmpowHR(t).URL))
	got := s.enrolled("JDOE", number).http().post("/psc/hr/page", "userid", "BOSS", "pwd", "x")
	equal(t, "status", got.status, http.StatusForbidden)
	contains(t, got.body, "own sign-in form is turned off")
}

func TestOnlyOrdinaryMethodsReachEmpowHR(t *testing.T) {
	everyProxy(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		c := s.enrolled("JDOE", number).http()
		const smuggled = "GET /PSIGW/x HTTP/1.1\r\nHost: h\r\nPS_SSO_UID: BOSS\r\n\r\n"
		before := len(empowHR.Requests())
		for _, method := range []string{"CONNECT", "TRACE", "TRACK", "PROPFIND", "DEBUG", "trace", "get"} {
			got := c.send(method, empowhr.Home, strings.NewReader(smuggled))
			equal(t, method+" is refused", got.status >= http.StatusBadRequest, true)
		}
		equal(t, "requests that reached EmpowHR", len(empowHR.Requests()), before)
		for _, method := range []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"} {
			equal(t, method, c.send(method, empowhr.Home, nil).status, http.StatusOK)
		}
	}))
}

func TestNothingInARequestStandsForAnother(t *testing.T) {
	builtIn(t, withEcho(func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		for _, method := range []string{http.MethodGet, http.MethodOptions} {
			got := c.send(method, "/psp/hr/", strings.NewReader("GET /PSIGW/x HTTP/1.1\r\n\r\n"))
			equal(t, "the body of "+method, echoOf(t, got).Bytes, 0)
		}
		got := c.send(http.MethodPost, "/psp/hr/", nil, "X-HTTP-Method-Override", "TRACE", "X-HTTP-Method", "TRACE",
			"X-Method-Override", "TRACE", "X-Original-URL", "/PSIGW", "X_Rewrite_URL", "/PSIGW")
		lacks(t, fmt.Sprint(echoOf(t, got).Header), "TRACE", "PSIGW")
	}))
}

func TestABlockedPageStaysBlockedInANewWindow(t *testing.T) {
	eachProxy(t, withEcho(func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		for _, site := range []string{"/psc/ps", "/psc/ps_newwin", "/psp/ps_2"} {
			equal(t, site, c.raw(site+"/EMPLOYEE/HRMS/s/WEBLIB_X.A.B"), http.StatusForbidden)
			equal(t, site+", another page", c.raw(site+"/EMPLOYEE/HRMS/s/WEBLIB_Y.A.B"), http.StatusOK)
		}
	}), func(s *site) { s.settings.BlockedPaths = []string{"/psc/ps/EMPLOYEE/HRMS/s/WEBLIB_X"} })
}
