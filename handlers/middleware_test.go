package handlers_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestPagesAndCookiesAreLockedDown(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(plan *config.Plan) { plan.Public = &url.URL{Scheme: "https", Host: "empowhr.agency.example"} })
	for _, path := range []string{"/mfa/login", "/mfa/nothing", "/nothing", "/mfa/password?token=x"} {
		header := s.stranger().get(path).header
		kit.Contains(t, header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		kit.Lacks(t, header.Get("Content-Security-Policy"), "unsafe")
		kit.Equal(t, "Cache-Control", header.Get("Cache-Control"), "no-store")
		kit.Equal(t, "X-Frame-Options", header.Get("X-Frame-Options"), "DENY")
		kit.Contains(t, header.Get("Strict-Transport-Security"), "max-age=31536000")
	}
	cookie := s.stranger().get("/mfa/login").header.Get("Set-Cookie")
	kit.Contains(t, cookie, "__Host-mfa_", "Path=/;", "HttpOnly", "Secure", "SameSite=Lax")
}

func TestForgedFormsAreRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	c := s.enrolled("JDOE")
	signOut := func(form url.Values, headers ...string) answer {
		return c.send(http.MethodPost, "/mfa/logout", form, headers...)
	}
	for name, got := range map[string]answer{
		"no token":                  signOut(c.form("csrf", "")),
		"another browser's token":   signOut(s.visitor().form()),
		"same origin, but no token": signOut(url.Values{}, "Sec-Fetch-Site", "same-origin"),
		"cross-site":                signOut(c.form(), "Sec-Fetch-Site", "cross-site"),
		"a sibling site":            signOut(c.form(), "Sec-Fetch-Site", "same-site"),
		"another origin":            signOut(c.form(), "Origin", "https://evil.example"),
	} {
		kit.Equal(t, name, got.status, http.StatusForbidden)
	}
	kit.Equal(t, "signed in", c.SignedIn(), true)
	kit.Equal(t, "the true form", signOut(c.form()).status, http.StatusSeeOther)
}

func TestOversizedAndUnreadableInputIsRefused(t *testing.T) {
	t.Parallel()
	c := newSite(t).visitor()
	signIn := func(oprid, password string) answer { return c.post("/mfa/login", "oprid", oprid, "password", password) }
	large := signIn("JDOE", strings.Repeat("x", 65<<10))
	kit.Equal(t, "status", large.status, http.StatusRequestEntityTooLarge)
	kit.Contains(t, large.body, "64 KiB")
	kit.Contains(t, signIn(strings.Repeat("J", 31), "x").body, "Use 30 or fewer")
	kit.Contains(t, signIn("JDOE", strings.Repeat("x", 257)).body, "at most 256")
	kit.Equal(t, "NUL", signIn("JD\x00OE", "x").status, http.StatusBadRequest)
	kit.Equal(t, "not UTF-8", signIn("JD\xffOE", "x").status, http.StatusBadRequest)
}

func TestNextNeverLeavesTheSite(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.AddUser("PSBATCH", fixture.AsSystem)
	for _, next := range []string{
		"//evil.example", "https://evil.example", `/\evil.example`, "/\t/evil.example", "javascript:alert(1)",
	} {
		c := s.visitor()
		got := c.post("/mfa/login", "oprid", "PSBATCH", "password", fixture.Password, "next", next)
		kit.Equal(t, next, got.header.Get("Location"), "/mfa/home")
		kit.Equal(t, next, c.get("/mfa/login?next="+url.QueryEscape(next)).header.Get("Location"), "/mfa/home")
	}
}
