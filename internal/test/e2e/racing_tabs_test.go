package e2e

import (
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/audit"
)

const (
	firstLink  = "/mfa/ess?tab=first"
	secondLink = "/mfa/ess?tab=second"
	youLeft    = "You left the verification page"
)

// farAway delays each of a tab's requests.
func (p *person) farAway() *person {
	slow := []*network.Conditions{{Latency: 400, DownloadThroughput: -1, UploadThroughput: -1}}
	_, err := chromedp.Call(p.tab().ctx, network.EmulateNetworkConditionsByRule,
		network.EmulateNetworkConditionsByRuleParams{MatchedNetworkConditions: slow})
	ok(p.t, err)
	return p
}

func (p *person) reloads() {
	p.tab().do(chromedp.Reload())
	p.tab().audit()
}

func TestANewTabJoinsASignInWhoseCodePageIsOpen(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.inChromium(true)
	other := p.anotherTab()
	p.inFront().open(firstLink)
	p.givesPassword("JDOE", password)
	key := p.scansQR()
	other.inFront().farAway().open(secondLink)
	other.sees(key[:4])
	other.enters(s.appCode(key, 0))
	equal(t, "the new tab's page", other.address(), secondLink)
	p.inFront().reloads()
	equal(t, "the first tab's page", p.address(), firstLink)
	equal(t, "sign-ins left", s.events(string(audit.SignInLeft)), 0)
}

func TestLeavingTheOnlyCodePageEndsTheSignIn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	other := p.anotherTab()
	for name, leave := range map[string]func() *person{
		"in its own tab": func() *person { return p },
		"for another site, and then in a new tab": func() *person {
			p.open("about:blank")
			return other
		},
	} {
		s.wait(time.Minute)
		p.inFront().startsSignIn("JDOE")
		back := leave()
		back.inFront().open(secondLink)
		contains(t, name+": "+back.text(), youLeft)
	}
	s.addUser("NEW")
	p.inFront().startsSignIn("NEW")
	p.scansQR()
	p.open(firstLink)
	p.sees(youLeft)
	equal(t, "sign-ins left", s.events(string(audit.SignInLeft)), 3)
}

func TestAForgottenTabEndsNoOtherSignIn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	forgotten := s.inChromium(true)
	p := forgotten.anotherTab()
	forgotten.inFront().startsSignIn("JDOE")
	// Its own polls are stopped, between two of them, or one could move the page before the step below does.
	forgotten.tab().until(`!document.querySelector(".htmx-request") &&
		!document.querySelector("[hx-get^='/mfa/code/status']")?.remove()`)
	forgotten.farAway()
	s.wait(11 * time.Minute)
	p.inFront().startsSignIn("JDOE")
	// Where its poll sends it, when that was asked with the old cookie and answered after the new one came.
	forgotten.inFront().tab().moving(func() {
		eval[bool](forgotten.tab(), `setTimeout(() => location = "/mfa/login?reason=expired") > 0`)
	})
	p.inFront().enters(s.twilio.code(number))
	p.isAt("/mfa/home")
}

func TestALeftoverPagesButtonsEndNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.inChromium(false)
	leftover := p.anotherTab()
	p.inFront().startsSignIn("JDOE")
	leftover.inFront().open("/mfa/setup")
	p.inFront().setsUpPhone(byText, number)
	leftover.inFront().press("Cancel")
	leftover.isAt("/mfa/home")

	p.inFront().press("Sign out")
	p.startsSignIn("JDOE")
	leftover.inFront().press("Sign out")
	leftover.isAt("/mfa/code")
	s.wait(time.Minute)
	p.inFront().startsSignIn("JDOE")
	leftover.inFront().press("Back")
	p.inFront().enters(s.twilio.code(number))
	p.isAt("/mfa/home")
}

func TestEachTabKeepsItsOwnDeepLink(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		s := newSite(t, noResendWait)
		s.enrolled("JDOE", number)
		p := s.inChromium(script)
		other, plain := p.anotherTab(), p.anotherTab()
		p.inFront().open(firstLink)
		p.press("Did you forget your password?")
		p.press("Back")
		p.press("Did you forget your password?")
		p.fill("User ID", "JDOE")
		p.press("Email me a link")
		p.press("Go to sign-in")
		other.inFront().open(secondLink)
		plain.inFront().open("/mfa/login")
		for _, tab := range []*person{plain, p, other} {
			s.wait(time.Minute)
			tab.inFront().givesPassword("JDOE", password)
		}
		p.inFront().reloads()
		p.press("Resend code")
		p.sees("We requested a new code")
		other.inFront().press("Resend code")
		other.sees("so we sent no other")
		other.doesNotSee("We requested a new code")
		p.inFront().press("Call me instead")
		p.enters(s.twilio.code(number))
		equal(t, "the first tab's page", p.address(), firstLink)
		other.inFront().reloads()
		equal(t, "the second tab's page", other.address(), secondLink)
		plain.inFront().reloads()
		plain.isAt("/mfa/home")
	}
}
