package e2e

import (
	"context"
	"net/http"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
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
		const step = 20 * time.Minute // never idle for long enough
		for range 12*time.Hour/step - 1 {
			s.wait(step)
			p.mustBeSignedIn(true)
		}
		s.wait(step)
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

func TestUpkeepSweepsOnlyWhatHasExpired(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		rows := func() (n int) {
			fixture.TrustClock(t, s.accounts())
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
		equal(t, "2 sessions, a challenge, a link, 2 tallies and 4 messages", rows(), 10)
		p.mustBeSignedIn(true)
		s.wait(89 * 24 * time.Hour)
		equal(t, "4 messages", rows(), 4)
		s.wait(2 * 24 * time.Hour)
		equal(t, "after 90 days", rows(), 0)
		equal(t, "audit events", s.events("method.added"), 1)
	})
}
