package e2e

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
)

func TestSessionEndsAfterThirtyIdleMinutes(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		p := s.enrolled("JDOE", number)
		s.wait(30*time.Minute - time.Second)
		p.mustBeSignedIn(true)
		s.wait(29 * time.Minute)
		p.http().post("/mfa/session")
		s.wait(29 * time.Minute)
		contains(s.t, p.http().get("/mfa/session").body, `"seconds":60,`)
		s.wait(61 * time.Second)
		p.open("/mfa/ess")
		p.sees("30 minutes without activity")
		p.givesPassword("JDOE", password)
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/ess")
	})
}

func TestAnEndedSessionSaysWhy(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		p.startsSignIn("JDOE")
		key := p.scansQR()
		s.wait(30*time.Minute + time.Second)
		p.enters(s.appCode(key, 0))
		p.sees("The 30 minutes to set up")

		p.startsSignIn("JDOE")
		p.setsUpPhone(byText, number)
		s.wait(12 * time.Hour)
		p.mustBeSignedIn(false)
		p.sees("12 hours")

		p.startsSignIn("JDOE")
		s.wait(601 * time.Second)
		p.enters(s.twilio.code(number))
		p.sees("The 10 minutes to enter your code have passed")

		p.startsSignIn("JDOE")
		code := s.twilio.code(number)
		s.visitor().forgets("JDOE")
		link := s.email("JDOE", "reset").link()
		s.edit("JDOE", func(p *account.Profile) { p.EAuthID = "7" })
		p.enters(code)
		p.sees("security settings changed")
		equal(t, "password link", p.http().get(link).status, http.StatusGone)
	})
}

func TestCookieIsRenewedAtEachStepAndDiesAtSignOut(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("JDOE", number)
		works := func(cookie string) bool {
			got := s.visitor().http().get("/mfa/check", "Cookie", "mfa_session="+cookie, "Sec-Fetch-Mode", "cors")
			return got.status == http.StatusOK
		}
		p := s.atCodePage("JDOE")
		pending := p.http().cookie("mfa_session")
		equal(t, "pending cookie", works(pending), false)
		p.enters(s.twilio.code(number))
		active := p.http().cookie("mfa_session")
		equal(t, "pending cookie afterwards", works(pending), false)
		equal(t, "new cookie", works(active), true)
		p.press("Sign out")
		equal(t, "cookie after sign-out", works(active), false)
	})
}

func TestRoleChangeTakesEffectOnTheNextRequest(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number, asNCC).http()
		equal(t, "as NCC", c.get("/mfa/ncc").status, http.StatusOK)
		s.edit("JDOE", func(p *account.Profile) { p.Role = account.Employee })
		equal(t, "as an employee", c.get("/mfa/ncc").status, http.StatusForbidden)
	})
}

func TestPagesAndCookiesAreLockedDown(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(s *site) { s.settings.PublicURL = "https://empowhr.agency.example" })
	c := s.visitor().http()
	for _, path := range []string{"/mfa/login", "/mfa/nothing", "/nothing", "/mfa/password?token=x"} {
		header := c.get(path).header
		contains(t, header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		lacks(t, header.Get("Content-Security-Policy"), "unsafe")
		equal(t, "Cache-Control", header.Get("Cache-Control"), "no-store")
		equal(t, "X-Frame-Options", header.Get("X-Frame-Options"), "DENY")
		contains(t, header.Get("Strict-Transport-Security"), "max-age=31536000")
	}
	cookie := s.visitor().http().get("/mfa/login").header.Get("Set-Cookie")
	contains(t, cookie, "__Host-mfa_", "Path=/;", "HttpOnly", "Secure", "SameSite=Lax")
}

func TestForgedFormsAreRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	other := s.visitor()
	other.open("/mfa/login")
	c := p.http()
	signOut := func(form io.Reader, headers ...string) answer {
		return c.send(http.MethodPost, "/mfa/logout", form, headers...)
	}
	for name, got := range map[string]answer{
		"no token":                  c.post("/mfa/logout", "csrf", ""),
		"another browser's token":   signOut(other.http().form()),
		"same origin, but no token": signOut(strings.NewReader(""), "Sec-Fetch-Site", "same-origin"),
		"cross-site":                signOut(c.form(), "Sec-Fetch-Site", "cross-site"),
		"a sibling site":            signOut(c.form(), "Sec-Fetch-Site", "same-site"),
		"another origin":            signOut(c.form(), "Origin", "https://evil.example"),
	} {
		equal(t, name, got.status, http.StatusForbidden)
	}
	p.mustBeSignedIn(true)
}

func TestOversizedAndUnreadableInputIsRefused(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.visitor()
		p.open("/mfa/login")
		signIn := func(oprid, password string) answer {
			return p.http().post("/mfa/login", "oprid", oprid, "password", password)
		}
		large := signIn("JDOE", strings.Repeat("x", 65<<10))
		equal(t, "status", large.status, http.StatusRequestEntityTooLarge)
		contains(t, large.body, "64 KiB")
		contains(t, signIn(strings.Repeat("J", 31), "x").body, "Use 30 or fewer")
		contains(t, signIn("JDOE", strings.Repeat("x", 257)).body, "at most 256")
		equal(t, "NUL", signIn("JD\x00OE", "x").status, http.StatusBadRequest)
		equal(t, "not UTF-8", signIn("JD\xffOE", "x").status, http.StatusBadRequest)
	})
}

func TestNextNeverLeavesTheSite(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("PSBATCH", asSystem)
	for _, next := range []string{
		"//evil.example", "https://evil.example", `/\evil.example`, "/\t/evil.example", "javascript:alert(1)",
	} {
		p := s.visitor()
		p.open("/mfa/login")
		got := p.http().post("/mfa/login", "oprid", "PSBATCH", "password", password, "next", next)
		equal(t, next, got.header.Get("Location"), "/mfa/home")
		equal(t, next, p.http().get("/mfa/login?next="+url.QueryEscape(next)).header.Get("Location"), "/mfa/home")
	}
}

func TestUpkeepSweepsOnlyWhatHasExpired(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		rows := func() (n int) {
			ok(t, s.accounts().Upkeep(context.Background()))
			const count = `SELECT (SELECT COUNT(*) FROM sessions) + (SELECT COUNT(*) FROM challenges) +
				(SELECT COUNT(*) FROM links) + (SELECT COUNT(*) FROM tallies) + (SELECT COUNT(*) FROM messages)`
			ok(t, s.sql().QueryRow(count).Scan(&n))
			return n
		}
		p := s.enrolled("JDOE", number)
		s.atCodePage("JDOE")
		s.visitor().forgets("NOBODY")
		s.deliver()
		equal(t, "2 sessions, a challenge, a link, a tally and 4 messages", rows(), 9)
		p.mustBeSignedIn(true)
		s.wait(89 * 24 * time.Hour)
		equal(t, "4 messages", rows(), 4)
		s.wait(2 * 24 * time.Hour)
		equal(t, "after 90 days", rows(), 0)
		equal(t, "audit events", s.events("method.added"), 1)
	})
}
