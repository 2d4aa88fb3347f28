package e2e

import (
	"net/http"
	"net/url"
	"testing"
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
