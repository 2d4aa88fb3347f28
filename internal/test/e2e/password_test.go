package e2e

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
)

func (p *person) refusal() string { return squeeze(p.page().Find("#main [role=alert]").Text()) }

func TestEveryFailedPasswordGetsTheSameAnswer(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		s.addUser("GONE", func(p *account.Profile) { p.Disabled = true })
		s.addUser("CARD", withPIV)
		s.addUser("LOCKED")
		p := s.visitor()
		p.open("/mfa/login")
		for range 10 {
			p.givesPassword("LOCKED", "wrong")
		}
		p.givesPassword(password, "typed in the wrong field")
		want := p.refusal()
		contains(t, want, "PIV card", "NCC")
		tries := map[string]string{"JDOE": "wrong", "GONE": password, "CARD": "wrong", "LOCKED": password}
		for oprid, typed := range tries {
			p.givesPassword(oprid, typed)
			equal(t, oprid, p.refusal(), want)
			equal(t, "status", p.http().last.status, http.StatusUnprocessableEntity)
		}
	})
}

func TestTenWrongPasswordsLockForFifteenMinutes(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		guess := func(n int) {
			p.open("/mfa/login")
			together(n, func(int) { p.http().post("/mfa/login", "oprid", "JDOE", "password", "wrong") })
		}
		for range 2 {
			guess(9)
			p.startsSignIn("JDOE")
			p.isAt("/mfa/setup")
		}
		guess(25)
		s.email("JDOE", "Password sign-in locked")
		equal(t, "guesses judged", strings.Count(s.auditRecord(), "Wrong password"), 28)
		s.restart()
		s.wait(15*time.Minute - time.Second)
		p.startsSignIn("JDOE")
		p.isAt("/mfa/login")
		s.wait(2 * time.Second)
		p.startsSignIn("JDOE")
		p.isAt("/mfa/setup")
	}, twoServers)
}

func TestAnAddressIsStoppedOnlyByManyFailures(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		fail := func(tx *account.Transaction) error {
			for range 999 {
				tx.CountAddressFailure()
			}
			return nil
		}
		ok(t, s.accounts().CommitOnSuccess(t.Context(), account.Visitor("127.0.0.1"), fail))
		p := s.visitor()
		for range 2 {
			p.startsSignIn("JDOE")
			p.isAt("/mfa/setup")
		}
		p.open("/mfa/login")
		p.givesPassword("NOBODY", "wrong")
		fromElsewhere := func() int {
			form := p.http().form("oprid", "JDOE", "password", password)
			return p.http().send(http.MethodPost, "/mfa/login", form, "X-Forwarded-For", "192.0.2.7").status
		}
		p.givesPassword("JDOE", password)
		p.sees("Too many sign-ins from your network")
		equal(t, "a forwarded address from anyone", fromElsewhere(), http.StatusUnprocessableEntity)
		s.restart(func(s *site) { s.settings.TrustedProxies = []string{"127.0.0.1"} })
		equal(t, "a forwarded address from our proxy", fromElsewhere(), http.StatusSeeOther)
		contains(t, s.auditRecord(), `"address":"192.0.2.7"`)
		s.wait(15 * time.Minute)
		p.startsSignIn("JDOE")
		p.isAt("/mfa/setup")
	})
}

func TestPIVUserNeverGetsInByPassword(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		s.edit("JDOE", withPIV)
		p := browser()
		p.startsSignIn("JDOE")
		p.sees("PIV-enabled", "must sign in with eAuthentication", "(800) 767-9641")
		equal(s.t, "refusals", s.refusals("JDOE"), "PIV-enabled, but eAuthentication is not set up")
		p.doesNotSee("Login using eAuthentication")
		p.mustBeSignedIn(false)
		equal(s.t, "codes", s.events("code.sent"), 1)
	})
}

func TestSystemAccountSkipsTheSecondStep(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("PSBATCH", asSystem)
		p := browser()
		p.startsSignIn("PSBATCH")
		p.sees("You are signed in to EmpowHR as PSBATCH")
		p.open("/mfa/ess")
		p.sees("You do not have access")
	})
}

func TestShortPasswordDoesNotCarryOverToASystemAccount(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	ok(t, s.desk().SetPassword(context.Background(), "JDOE", "kq7!vz2m#pw9"))
	s.edit("JDOE", asSystem)
	p := s.visitor()
	p.open("/mfa/login")
	p.givesPassword("JDOE", "kq7!vz2m#pw9")
	p.sees("at least 15 characters")
	equal(t, "refusals", s.refusals("JDOE"), "A system account's password is too short")
	p.mustBeSignedIn(false)
}

func TestPasswordIsNormalisedAndItsHashUpgraded(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		s.accounts().Hasher = secret.NewHasher("$pbkdf2-sha256$i=1000")
		ok(t, s.desk().SetPassword(context.Background(), "JDOE", "caf\u00e9 tandem quarry violin"))
		s.restart()
		p := s.visitor()
		p.open("/mfa/login")
		together(20, func(int) {
			got := p.http().post("/mfa/login", "oprid", "JDOE", "password", "cafe\u0301 tandem quarry violin")
			if got.status != http.StatusSeeOther {
				t.Errorf("answered %d", got.status)
			}
		})
		contains(t, s.file("JDOE").User.PasswordHash, string(cheapHash))
	})
}

const newPassword = "otter fiddle canyon ledger"

func (p *person) forgets(oprid string) {
	p.t.Helper()
	p.open("/mfa/login")
	p.press("Did you forget your password?")
	p.fill("User ID", oprid)
	p.press("Email me a link")
}

func (p *person) choosesPassword(chosen string) {
	p.t.Helper()
	p.fill("New password", chosen)
	p.press("Save password")
}

func TestResetsAForgottenPassword(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		earlier := s.enrolled("JDOE", number)
		p := browser()
		p.forgets("jdoe")
		p.sees("Check your email")
		link := s.email("JDOE", "Password reset requested").link()
		s.visitor().open(link) // a mail scanner
		p.open(link)
		p.choosesPassword("password1234")
		p.sees("too common")
		p.choosesPassword(newPassword)
		p.sees("Your password is saved")
		p.givesPassword("JDOE", newPassword)
		p.isAt("/mfa/code")
		p.open(link)
		p.sees("That link no longer works")
		earlier.mustBeSignedIn(false)
		s.email("JDOE", "Password changed")
	})
}

func TestAMailboxAloneIsNeverEnough(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("JDOE", number)
		s.addUser("NEW")
		s.addUser("PSBATCH", asSystem)
		s.enrolled("CARD", number)
		s.edit("CARD", withPIV)
		p := s.visitor()
		p.forgets("JDOE")
		want := p.text()
		for _, oprid := range []string{"NEW", "PSBATCH", "CARD", "NOBODY"} {
			p.forgets(oprid)
			equal(t, oprid, p.text(), want)
			equal(t, "links for "+oprid, len(s.emails(emailOf(oprid), "reset")), 0)
		}
		p.open(s.email("JDOE", "Password reset requested").link())
		s.resetMFA("JDOE")
		p.choosesPassword(newPassword)
		p.sees("That link no longer works")
	})
}
