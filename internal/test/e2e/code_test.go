package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/audit"
)

func TestTheCodePageTellsWhatTheRulesDecide(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		codes := s.enrolled("JDOE", number).makesRecoveryCodes()
		p := s.atCodePage("JDOE")
		p.sees("Time left: 10:00")
		p.enters("")
		p.sees("Enter the 6 digits")
		p.press("Call me instead")
		p.press("Text me instead")
		p.sees("another in 20 seconds")
		s.wait(599 * time.Second)
		p.press("Resend code")
		p.sees("Time left: 10:00")
		s.wait(599 * time.Second)
		p.press("Resend code")
		p.sees("more than 10 minutes since the first code")
		p.press("Recovery Codes")
		pending := p.http().cookie("mfa_session")
		p.entersRecoveryCode("\u202a " + codes[0] + "\u202c\n") // as pasted
		p.isAt("/mfa/ess")

		p.http().Jar.SetCookies(p.http().last.url, []*http.Cookie{{Name: "mfa_session", Value: pending, Path: "/"}})
		p.http().load(http.MethodPost, "/mfa/code", p.http().form("code", codes[0]))
		p.sees("That sign-in is already over")
	}, allMethods)
}

func TestAWithheldCodeIsExplained(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		s.enrolled("JDOE", number)
		s.enrolled("SPOUSE", number)
		for range 10 {
			s.atCodePage("JDOE")
		}
		s.atCodePage("SPOUSE").sees("We could not send your code", "gone unused in the last hour")
	})
}

func TestFiveFailuresLockAcrossResendsBrowsersAndRestarts(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		owner := s.enrolled("JDOE", number)
		first := s.atCodePage("JDOE")
		first.entersWrong(2, s.twilio.code(number))
		first.press("Resend code")
		code := s.twilio.code(number)
		first.entersWrong(1, code)
		first.sees("2 attempts left")
		s.restart()
		second := s.atCodePage("JDOE")
		second.entersWrong(1, s.twilio.code(number))
		second.sees("1 attempt left")
		second.press("Call me instead")
		second.entersWrong(1, s.twilio.code(number))
		second.isAt("/mfa/login")
		second.sees("locked after 5 failed attempts")
		s.email("JDOE", "Second step locked")
		first.enters(code)
		first.mustBeSignedIn(false)
		owner.mustBeSignedIn(true)

		sent := len(s.twilio.to(number))
		s.wait(15*time.Minute - time.Second)
		first.startsSignIn("JDOE")
		first.sees("Try again in 1 minute")
		equal(t, "refusals", s.refusals("JDOE"), "The second step is locked")
		equal(t, "codes sent during the lock", len(s.twilio.to(number)), sent)
		s.wait(2 * time.Second)
		first.startsSignIn("JDOE")
		first.entersWrong(1, s.twilio.code(number))
		first.sees("4 attempts left")
	}, noResendWait)
}

func TestFifthFailureIsAFullPageMove(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.givesNumber(byText, number)
		p.entersWrong(5, s.twilio.code(number))
		p.isAt("/mfa/login")
		p.sees("locked after 5 failed attempts", "WARNING")
	})
}

func TestThirtyWrongCodesAtOnceAreJudgedFiveTimes(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		key := s.enrolledWithApp("JDOE")
		people := []*person{s.atCodePage("JDOE"), s.atCodePage("JDOE"), s.atCodePage("JDOE")}
		right := s.appCode(key, 0)
		together(30, func(i int) { people[i%3].http().post("/mfa/code", "code", wrong(right, i)) })
		equal(t, "judged", s.events("code.failed"), 5)
		equal(t, "locks", s.events("code.locked"), 1)
	}, twoServers)
}

func TestOneRightCodeInTwoBrowsersSignsInOnce(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		key := s.enrolledWithApp("APP")
		s.enrolled("TEXT", number)
		for oprid, code := range map[string]func() string{
			"APP":  func() string { return s.appCode(key, 0) },
			"TEXT": func() string { return s.twilio.code(number) },
		} {
			people := []*person{s.atCodePage(oprid), s.atCodePage(oprid)}
			right := code()
			together(2, func(i int) { people[i].http().post("/mfa/code", "code", right) })
			equal(t, "exactly one is in", people[0].signedIn() != people[1].signedIn(), true)
		}
		p := s.atCodePage("TEXT")
		code := s.twilio.code(number)
		before := s.events(string(audit.SignedIn))
		together(8, func(int) { p.http().post("/mfa/code", "code", code) })
		equal(t, "times accepted from one browser", s.events(string(audit.SignedIn))-before, 1)
	}, twoServers)
}

func TestDoubleClicksSendNothingTwice(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		twice := func(path string, fields ...string) { together(2, func(int) { p.http().post(path, fields...) }) }
		p.startsSignIn("JDOE")
		twice("/mfa/setup/phone", "method", "sms", "phone", number)
		equal(t, "after the number", len(s.twilio.to(number)), 1)
		p.open("/mfa/code")
		twice("/mfa/code/resend", "seen", p.page().Find("form [name=seen]").AttrOr("value", ""))
		equal(t, "after Resend", len(s.twilio.to(number)), 2)
		p.enters(s.twilio.code(number))
		p.press("Sign out")
		twice("/mfa/login", "oprid", "JDOE", "password", password)
		equal(t, "after Sign In", len(s.twilio.to(number)), 3)
		p.open("/mfa/code")
		method := p.page().Find("form [name=method]").AttrOr("value", "")
		twice("/mfa/code/switch", "kind", "voice", "method", method)
		equal(t, "after Call me instead", len(s.twilio.to(number)), 4)
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	}, noResendWait, twoServers)
}

func TestOneAccountCannotTextManyNumbers(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		for i := range 12 {
			p.startsSignIn("JDOE")
			p.givesNumber(byText, fmt.Sprintf("20255501%02d", 20+i))
		}
		p.sees("gone unused in the last hour")
		equal(t, "texts", s.twilio.requestCount(), 10)
	})
}

func TestLeavingTheCodePageEndsTheSignIn(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		for _, leave := range []func(){
			func() { p.press("Back") },
			func() { p.open("/mfa/home") },
			func() { p.open("/mfa/login") },
			func() { p.open("/mfa/setup") },
			func() { p.open("/") },
		} {
			p.startsSignIn("JDOE")
			leave()
			p.isAt("/mfa/login")
			p.sees("You left the verification page")
			p.open("/mfa/code")
			p.isAt("/mfa/login")
		}
	})
}

func TestReloadsAndBackgroundRequestsAreNotLeaving(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("JDOE", number)
		p := s.atCodePage("JDOE")
		c := p.http()
		c.get("/favicon.ico")
		c.get("/mfa/code/status")
		c.get("/mfa/session")
		c.get("/mfa/healthz")
		c.get(p.page().Find("link[rel=icon]").AttrOr("href", ""))
		c.get("/mfa/home", "Sec-Fetch-Mode", "cors")
		c.get("/", "Sec-Fetch-Mode", "navigate", "Sec-Purpose", "prefetch")
		c.get("/", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "iframe")
		c.get("/apple-touch-icon.png", "Accept", "image/*")
		p.open("/mfa/code")
		equal(t, "footer links that stay in this tab", p.page().Find("footer a:not([target=_blank])").Length(), 0)
		equal(t, "texts", len(s.twilio.to(number)), 2)
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	})
}

func TestVoicemailNeverHearsACode(t *testing.T) {
	t.Parallel()
	s := newSite(t, noResendWait)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	p.givesNumber(byCall, number)
	call := s.twilio.last(number)
	code := s.twilio.code(number)
	spoken := strings.Join(strings.Split(code, ""), ", ")
	opening := parseTwiML(t, call.Get("Twiml"))
	contains(t, opening.Gather.Say[0], "N F C", "Press any key")
	lacks(t, call.Get("Twiml"), code, spoken)
	equal(t, "times read", strings.Count(s.twilio.listen(call), spoken), 3)

	status, body := s.twilio.postSigned(
		opening.Gather.Action,
		nil,
		twilioSignature("another token", opening.Gather.Action, nil),
	)
	equal(t, "unsigned key press", status, http.StatusForbidden)
	lacks(t, body, spoken)
	_, body = s.twilio.callBack(opening.Gather.Action+"x", nil)
	contains(t, body, "no longer valid")
	p.press("Resend code")
	contains(t, s.twilio.listen(call), "no longer valid")

	s.restart(func(s *site) { s.settings.VoiceReadAtOnce = true })
	p.press("Resend code")
	lacks(t, s.twilio.last(number).Get("Twiml"), "Gather")
	p.enters(s.twilio.code(number))
	p.isAt("/mfa/home")
}
