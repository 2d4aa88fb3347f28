package e2e

import (
	"net/http"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

func TestAStrangerCannotLockOutABrowserThatHasSignedIn(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		s.enrolled("ANN", otherNumber)
		shared := browser()
		for oprid, phone := range map[string]string{"JDOE": number, "ANN": otherNumber} {
			shared.signsIn(oprid, phone)
			shared.press("Sign out")
		}
		stranger := s.visitor()
		stranger.open("/mfa/login")
		for oprid, phone := range map[string]string{"JDOE": number, "ANN": otherNumber} {
			for range policy.PasswordFailures {
				stranger.givesPassword(oprid, "wrong")
			}
			stranger.givesPassword(oprid, password)
			stranger.isAt("/mfa/login")
			shared.signsIn(oprid, phone)
			shared.mustBeSignedIn(true)
			shared.press("Sign out")
		}
		agent := s.staff(browser(), "AGENT", asNCC)
		agent.open("/mfa/ncc/user?oprid=JDOE")
		agent.sees("Password sign-in locked until", "It still works in 2 browsers")
	})
}

func TestTheKnownCookieOutlastsTheBrowserAndIsHiddenFromScript(t *testing.T) {
	t.Parallel()
	s := newSite(t, onDeepHost)
	s.addUser("PSBATCH", asSystem)
	c := s.visitorOfDeepHost().http()
	c.open("/mfa/login")
	got := c.post("/mfa/login", "oprid", "PSBATCH", "password", password)
	var line string
	for _, cookie := range (&http.Response{Header: got.header}).Cookies() {
		if cookie.Name == "__Host-mfa_known" {
			line = cookie.String()
		}
	}
	contains(t, line, "Max-Age=31536000", "HttpOnly", "Secure", "SameSite=Lax")
	lacks(t, strings.ToUpper(line), "PSBATCH")
}

func TestDisownsASignInFromSelfService(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		thief := s.atCodePage("JDOE")
		thief.entersWrong(1, s.twilio.code(number))
		thief.enters(s.twilio.code(number))
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		list := squeeze(p.page().Find("#sign-ins").Text())
		equal(s.t, "sign-ins", strings.Count(list, "Signed in"), 3)
		contains(s.t, list, "Second step failed", "Text Message (SMS), in ", " CT", "127.0.0.1")

		p.press("This wasn't me")
		p.sees("hold the account")
		p.press("Cancel")
		thief.mustBeSignedIn(true)
		p.press("This wasn't me")
		p.press("Hold my account")
		p.sees("Your account is on hold")
		thief.mustBeSignedIn(false)
		p.mustBeSignedIn(false)
		equal(s.t, "hold", s.file("JDOE").Hold, account.HoldReported)
		contains(s.t, s.email("JDOE", "Account held after").text, "A sign-in listed in Self-Service")
	})
}
