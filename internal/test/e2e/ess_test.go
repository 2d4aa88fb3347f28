package e2e

import (
	"net/http"
	"testing"
	"time"
)

func TestChangesMethodInSelfService(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		elsewhere := s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		p.sees("Text Message (SMS)", "(***) ***-0143", "Last used", "Two-step method set up", "This browser")
		p.doesNotSee("555-0143")
		p.press("Change method")
		p.givesNumber(byCall, otherNumber)

		meanwhile := s.visitor()
		meanwhile.signsIn("JDOE", number)
		meanwhile.mustBeSignedIn(true)
		pending := s.atCodePage("JDOE")

		p.enters(s.twilio.code(otherNumber))
		p.sees("Your new method is set up", "(***) ***-0144")
		contains(s.t, s.email("JDOE", "Two-step method changed").text, "Now Phone Call: "+
			"(***) ***-0144, in place of Text Message (SMS)", "By: You", " CT")
		equal(s.t, "methods", len(s.file("JDOE").Methods), 1)
		pending.enters(s.twilio.code(number))
		for _, other := range []*person{elsewhere, meanwhile, pending} {
			other.mustBeSignedIn(false)
		}
		s.atCodePage("JDOE").sees("(202) 555-0144")
	})
}

func TestResetInSelfServiceNeverLeavesOnlyAPassword(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		p.press("Add a backup method")
		p.setsUpPhone(byCall, otherNumber)
		p.press("Reset")
		p.press("Cancel")
		equal(s.t, "methods after giving up", len(s.file("JDOE").Methods), 2)
		p.press("Reset")
		key := p.scansQR()
		p.sees("Confirming this method removes Text Message (SMS): (***) ***-0143; Phone Call: (***) ***-0144.")
		s.atCodePage("JDOE").sees("(202) 555-0143")
		p.enters(s.appCode(key, 0))
		methods := s.file("JDOE").Methods
		equal(s.t, "one default app", len(methods) == 1 && methods[0].Kind == "app" && methods[0].Default, true)
		s.email("JDOE", "Two-step authentication reset")
	})
}

func TestAddingABackupNeverGoesOnAsAnotherTabsReset(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("JDOE", number)
		for _, fillsIn := range []func(){
			func() { p.fill(byApp, "") },
			func() {
				p.picks(byText)
				p.fill("*Phone Number:", otherNumber)
			},
			func() {
				p.picks(byApp)
				p.fill(byApp, "Authy")
			},
		} {
			p.open("/mfa/ess")
			p.press("Add a backup method")
			fillsIn()
			p.http().post("/mfa/ess/wizard", "intent", "reset")
			p.press("Continue")
			p.isAt("/mfa/setup")
			p.sees("a different change in another tab", "all of your old ones are removed")
		}
		equal(t, "texts to the new number", len(s.twilio.to(otherNumber)), 0)
	})
}

func TestChangesAskForAFreshSecondStep(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		s.wait(10*time.Minute + time.Second)
		p.press("Self-Service")
		p.press("Change method")
		p.sees("Confirm it's you")
		equal(s.t, "codes before agreeing", s.events("code.sent"), 2)
		p.press("Continue")
		p.enters(s.twilio.code(number))
		p.setsUpApp()
		p.sees("Your new method is set up")
	})
}

func TestNoChangeGetsRoundTheFreshStep(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("JDOE", number)
		p.open("/mfa/ess")
		p.press("Add a backup method")
		s.wait(9 * time.Minute)
		p.setsUpApp()
		method := p.http().named("a", "Manage").AttrOr("href", "")
		p.press("Add a backup method")
		s.wait(61 * time.Second)
		for _, path := range []string{
			"/mfa/setup", "/mfa/setup/phone", "/mfa/setup/app", "/mfa/ess/password", "/mfa/ess/recovery",
			method + "/remove", method + "/default", method + "/name",
		} {
			got := p.http().post(path, "method", "sms", "phone", otherNumber, "app", "Authy",
				"current", password, "password", newPassword)
			contains(t, got.header.Get("Location"), "/mfa/confirm")
		}
		equal(t, "methods", len(s.file("JDOE").Methods), 2)

		p.open("/mfa/confirm")
		p.press("Continue")
		s.wait(10 * time.Minute)
		p.enters(s.twilio.code(number))
		p.sees("The time to enter that code has passed")
		p.open("/mfa/confirm")
		p.press("Continue")
		p.entersWrong(5, s.twilio.code(number))
		p.mustBeSignedIn(false)
	}, allMethods)
}

func TestAWizardLeftOpenCannotBeFinishedLater(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("JDOE", number)
		s.wait(9 * time.Minute)
		p.open("/mfa/ess")
		p.press("Reset")
		p.givesNumber(byText, otherNumber)
		p.sees("Time left: 10:00")
		s.wait(10 * time.Minute)
		p.enters(s.twilio.code(otherNumber))
		p.sees("The time to enter that code has passed")
		equal(t, "method", s.file("JDOE").Methods[0].Label, "(***) ***-0143")
		for range 2 {
			p.open("/mfa/confirm?next=/mfa/setup")
			p.press("Continue")
			s.wait(6 * time.Second)
		}
		equal(t, "codes to confirm with", len(s.twilio.to(number)), 2)
		p.enters(s.twilio.code(number))
		p.sees("all of your old ones are removed")
	})
}

func TestChangesPasswordAndEndsOtherBrowsers(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		other := s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		p.press("Sign out the others")
		p.sees("Your other browsers are signed out")
		other.mustBeSignedIn(false)
		other.signsIn("JDOE", number)

		p.press("Change password")
		for _, try := range []struct{ current, chosen, says string }{
			{"wrong", newPassword, "not your current password"},
			{password, "short", "at least 12"},
			{password, newPassword, "Your password is changed"},
		} {
			p.fill("Current password", try.current)
			p.fill("New password", try.chosen)
			p.press("Change password")
			p.sees(try.says)
		}
		s.email("JDOE", "Password changed")
		other.mustBeSignedIn(false)
		other.givesPassword("JDOE", newPassword)
		other.isAt("/mfa/code")
	})
}

func TestThisWasntMeHoldsTheAccount(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		thief := s.enrolled("JDOE", number)
		link := s.email("JDOE", "Two-step method set up").link()
		p := browser()
		p.open(link)
		thief.mustBeSignedIn(true)
		p.press("Hold my account")
		p.open(p.address())
		p.sees("Your account is on hold")
		thief.mustBeSignedIn(false)
		thief.startsSignIn("JDOE")
		thief.sees("on hold")
		equal(s.t, "refusals", s.refusals("JDOE"), "The account is on hold")
		p.open(link)
		p.sees("Your account is on hold")

		s.staff(p, "AGENT", asNCC).open("/mfa/ncc/user?oprid=JDOE")
		p.sees(`the user reported "This wasn't me"`, "A false alarm")
		p.fill("Reason", "Stolen password")
		p.press("Reset")
		thief.startsSignIn("JDOE")
		thief.sees("We could not sign you in")
		owner := s.visitor()
		owner.open(s.email("JDOE", "Invitation").link())
		owner.choosesPassword(newPassword)
		owner.givesPassword("JDOE", newPassword)
		owner.isAt("/mfa/setup")
	})
}

func TestThisWasntMeLastsSevenDays(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		link := s.email("JDOE", "set up").link()
		s.wait(7*24*time.Hour - time.Second)
		equal(t, "before", c.get(link).status, http.StatusOK)
		s.wait(2 * time.Second)
		equal(t, "after", c.get(link).status, http.StatusGone)
	})
}
