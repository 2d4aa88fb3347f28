package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

func TestNewsIsShownOnceAndOnlyToItsBrowser(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.staff(s.visitor(), "BOSS", asAdmin)
	p.open("/mfa/ncc/user?oprid=JDOE")
	p.press("End sessions")
	p.sees("signed out everywhere")
	for _, again := range []string{p.address(), "/mfa/ncc/user?oprid=JDOE&done=sessions-ended"} {
		p.open(again)
		p.doesNotSee("signed out everywhere")
	}
	unseen, err := p.http().try(false, http.MethodPost, "/mfa/admin/disable", p.http().form("oprid", "JDOE"))
	ok(t, err)
	colleague := s.staff(s.visitor(), "CHIEF", asAdmin)
	colleague.open(unseen.header.Get("Location"))
	colleague.doesNotSee("disabled and signed out")
	s.wait(5 * time.Minute)
	p.open(unseen.header.Get("Location"))
	p.doesNotSee("disabled and signed out")
}

func TestAFailedResendShowsNoSuccessAndOffersOnlyWhatTheUserHas(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.startsSignIn("JDOE")
		s.twilio.refuse(http.StatusUnauthorized, 20003)
		p.press("Resend code")
		p.sees("We could not send your code", "Your earlier code no longer works", "or call the NFC Contact Center")
		p.doesNotSee("We requested a new code", "another method")
	}, noResendWait)
}

func TestChangePasswordSaysWhatHappened(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	p.open("/mfa/ess/password")
	change := func(to string) {
		p.http().load(http.MethodPost, "/mfa/ess/password", p.http().form("current", password, "password", to))
	}
	change(password)
	p.sees("That is the password that you have now")
	for range 2 {
		change(newPassword)
		p.sees("Your password is changed")
	}
	equal(t, "changes and failures", s.events("password.changed")+s.events("signin.failed"), 1)
	s.wait(time.Minute)
	change(newPassword)
	p.sees("not your current password")
}

func TestSelfServiceSaysWhenTheLinkWasRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	s.deliver()
	s.smtp.verdict.Store(&smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such user"})
	p.open("/mfa/ess/email")
	p.fill("New personal address", "jo@home.example")
	p.press("Email me a link")
	s.deliver()
	p.open("/mfa/ess")
	p.sees("The mail server refused this address")
	p.doesNotSee("open the link")
}

func TestALockedCallersNextStepIsToWait(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	stranger := s.visitor()
	stranger.open("/mfa/login")
	for range policy.PasswordFailures {
		stranger.givesPassword("JDOE", "wrong")
	}
	equal(t, "with the password locked", s.file("JDOE").Next, account.NextKnownBrowser)
	s.wait(policy.PasswordLock)
	s.atCodePage("JDOE").entersWrong(policy.CodeFailures, s.twilio.code(number))
	equal(t, "with the second step locked", s.file("JDOE").Next, account.NextWait)
	s.wait(policy.CodeLock)
	equal(t, "afterwards", s.file("JDOE").Next, account.NextSignIn)
}

func TestTheRolloutsFiguresAreThoseOfItsListsAndItsInvitations(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		ctx := s.t.Context()
		for _, oprid := range []string{"NEW", "INVITED", "HELD"} {
			s.addUser(oprid)
		}
		s.addUser("NOMAIL", func(p *account.Profile) { p.Email = "" })
		ok(s.t, s.desk().Invite(ctx, account.Operator, "INVITED"))
		ok(s.t, s.desk().Contain(ctx, account.Operator, "HELD", modelNote))
		twice := s.enrolled("TWICE", number)
		for range 2 {
			twice.open("/mfa/ess")
			twice.press("Reset")
			twice.setsUpPhone(byText, number)
		}
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin/rollout")
		p.sees("This emails 1 of them", "That leaves out 3")
		p.press("For 1 person: Resets")
		p.sees("1 in all")
		invited, err := s.portal.Load().Rosters.InviteAll(ctx, account.Operator, func(string, int, int) {})
		ok(s.t, err)
		equal(s.t, "invited", invited, 1)
		p.open("/mfa/admin/rollout")
		p.doesNotSee("Send invitations")
	})
}
