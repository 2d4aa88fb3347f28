package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestSignInFormIsVisibleOnALaptopAndShowsThePassword(t *testing.T) {
	t.Parallel()
	p := newSite(t, withEAuth(newProvider(t))).inChromium(true)
	b := p.tab()
	p.open("/mfa/login")
	equal(t, "last link is above the fold",
		eval[bool](b, named("a", "Did you forget")+".getBoundingClientRect().bottom <= innerHeight"), true)
	for _, step := range [][2]string{{"Show password", "text"}, {"Hide password", "password"}} {
		b.click(named("button", step[0]))
		equal(t, step[0], eval[string](b, "document.querySelector('#password').type"), step[1])
	}
}

func TestEnrollsByKeyboardAlone(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.inChromium(true)
	b := p.tab()
	types := func(keys string) {
		b.until(`document.hasFocus() && (document.activeElement.autofocus || !document.querySelector("[autofocus]"))`)
		b.moving(func() { b.do(chromedp.KeyEvent(keys + kb.Enter)) })
	}
	p.open("/mfa/login")
	types(kb.Tab + kb.Tab + "JDOE" + kb.Tab + password)
	types(kb.Tab + kb.Tab + " ")
	types("2025550143")
	types(wrong(s.twilio.code(number), 0))
	types(kb.Tab + s.twilio.code(number))
	p.isAt("/mfa/home")
}

func TestErrorsAndResendHappenInPlace(t *testing.T) {
	t.Parallel()
	s := newSite(t, noResendWait)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	p.startsSignIn("JDOE")
	eval[bool](b, "window.samePage = true")
	p.enters("1")
	equal(t, "focus", eval[string](b, "document.activeElement.id"), "code-error")

	release := make(chan struct{})
	s.twilio.behave(func(http.ResponseWriter, *http.Request) bool {
		<-release
		return false
	})
	b.moving(func() {
		defer close(release)
		b.click(named("button", "Resend code"))
		b.click(named("button", "Resend code"))
		b.until(`document.querySelector("button[aria-busy=true]")`)
	})
	equal(t, "requests to Twilio", s.twilio.requestCount(), 1)
	equal(t, "same page", eval[bool](b, "window.samePage === true"), true)
	equal(t, "browser storage",
		eval[bool](b, `localStorage.length === 0 && !sessionStorage.getItem("htmx-history-cache")`), true)
	b.until(`document.querySelector("#time-left").textContent.startsWith("9:")`)

	s.wait(11 * time.Minute)
	b.untilItSays("The 10 minutes to enter your code have passed")
	p.isAt("/mfa/login")
}

func TestComingBackThroughHistoryEndsTheSignIn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	p.startsSignIn("JDOE")
	b.do(chromedp.Reload())
	p.isAt("/mfa/code")
	p.open("about:blank")
	eval[bool](b, "setTimeout(() => history.back()) > 0")
	b.untilItSays("You left the verification page")
}

func TestIdleWarningExtendsTheSession(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	p.signsIn("JDOE", number)
	pass := func(d time.Duration) {
		s.wait(d)
		eval[bool](
			b,
			"((now) => { Date.now = () => now() + "+quote(
				d.String(),
			)+".split('m')[0] * 60000; return true; })(Date.now)",
		)
	}
	pass(29 * time.Minute)
	b.untilItSays("You are about to be signed out")
	b.runAxe()
	b.screenshot("idle-warning")
	b.click(named("button", "Stay signed in"))
	b.until(`!document.querySelector("#idle").open`)
	pass(29 * time.Minute)
	b.untilItSays("You are about to be signed out")
	pass(2 * time.Minute)
	b.untilItSays("You were signed out after 30 minutes")
}

func TestStaffTablesFitTheLongestUserID(t *testing.T) {
	t.Parallel()
	const longest = "SAMPLE.WITH.A.LONG.USER.ID.042"
	s := newSite(t)
	s.enrolled(longest, number)
	p := s.staff(s.inChromium(true), "BOSS", asAdmin)
	for _, path := range []string{"/mfa/ncc?q=sample", "/mfa/ncc/user?oprid=" + longest, "/mfa/admin/audit"} {
		p.open(path)
		p.sees(longest)
		equal(
			t,
			"pixels by which a table overflows at "+path,
			eval[int](p.tab(), `Math.max(...[...document.querySelectorAll("table")]
			.map((e) => e.offsetWidth - e.parentElement.clientWidth +
				2 * parseInt(getComputedStyle(e.parentElement).paddingLeft)))`),
			0,
		)
		equal(t, "a column of words is crushed at "+path,
			eval[bool](p.tab(), `[...document.querySelectorAll("td.long")].some((e) => e.offsetWidth < 200)`), false)
	}
}
