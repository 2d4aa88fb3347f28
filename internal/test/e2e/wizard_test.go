package e2e

import (
	"net/http"
	"testing"
	"time"
)

func TestAnOutageSpendsNoAllowanceAndUnlockClearsIt(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		s.twilio.refuse(http.StatusServiceUnavailable, 20503)
		for range 10 {
			s.atCodePage("JDOE")
		}
		s.twilio.behave(nil)
		equal(s.t, "warnings after the outage", len(s.file("JDOE").Warnings), 0)
		for range 10 {
			s.atCodePage("JDOE").sees("Text sent")
		}
		caller := s.atCodePage("JDOE")
		caller.sees("Too many codes have gone unused")

		agent := s.staff(browser(), "AGENT", asNCC)
		agent.open("/mfa/ncc/user?oprid=JDOE")
		agent.sees("Codes by text and call are paused")
		agent.press("Unlock")
		agent.sees("Unlocked.")
		agent.doesNotSee("are paused")
		caller.press("Resend code")
		caller.enters(s.twilio.code(number))
		caller.mustBeSignedIn(true)
	})
}

// postsFromAnotherTab sends a form that has no fields of its own, and leaves the page as it is.
func (p *person) postsFromAnotherTab(path string) {
	b, inChromium := p.driver.(*tab)
	if !inChromium {
		p.http().post(path)
		return
	}
	eval[int](b, `(() => {
		const request = new XMLHttpRequest();
		request.open("POST", `+quote(path)+`, false);
		request.send(new URLSearchParams(new FormData(document.getElementById("back"))));
		return request.status;
	})()`)
}

func TestAChangeOvertakenByAnotherTabSaysSo(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		p.press("Change method")
		p.givesNumber(byText, otherNumber)
		p.sees("Confirming this method removes")
		p.postsFromAnotherTab("/mfa/ess/recovery")
		equal(s.t, "methods with the recovery codes", len(s.file("JDOE").Methods), 2)
		p.enters(s.twilio.code(otherNumber))
		p.sees("the code you entered changed nothing")
		p.doesNotSee("Your new method is set up")
		equal(s.t, "methods", len(s.file("JDOE").Methods), 2)
	}, allMethods)
}

func TestAChangeBegunLateHasItsTenMinutes(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		s.wait(9*time.Minute + 50*time.Second)
		p.press("Self-Service")
		p.press("Change method")
		p.givesNumber(byText, otherNumber)
		p.sees("You have 10 minutes")
		s.wait(10*time.Minute - time.Second)
		p.enters(s.twilio.code(otherNumber))
		p.sees("Your new method is set up")
		equal(s.t, "method", s.file("JDOE").Methods[0].Label, "(***) ***-0144")
	})
}
