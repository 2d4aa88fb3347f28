package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const stepUpPage = "/mfa/strong"

func strongRoles(roles ...string) option { return func(s *site) { s.settings.StrongRoles = roles } }

func withEAuthID(p *account.Profile) { p.EAuthID = "eauth-" + p.OPRID }

func (p *person) stepsUpWith(key *softKey) {
	p.t.Helper()
	p.page().Find("[name=code]").SetAttr("value", key.answer(p, p.site.url))
	p.press("Use passkey")
}

func TestAnAgentGetsAPasskeyWaitsAndStepsUpInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods, strongRoles("ncc", "admin"))
	s.enrolled("AGENT", number, asNCC)
	p := s.inChromium(true)
	b := p.tab()
	device := b.addAuthenticator()
	p.signsIn("AGENT", number)
	p.press("NCC")
	p.sees("your account has none", "call")
	p.doesNotSee("Use your PIV card")
	p.press("Add a passkey")
	p.press("Continue")
	p.press("Create passkey")
	p.press("NCC")
	p.sees("will count from " + mail.Central(s.clock().Add(policy.PasskeyWait)))
	p.doesNotSee("Use passkey")
	p.press("Back to EmpowHR")
	p.isAt("/mfa/home")

	s.wait(policy.PasskeyWait)
	p.signsIn("AGENT", number)
	texts := s.twilio.requestCount()
	p.open("/mfa/ncc?q=agent")
	p.doesNotSee(byText, "another method")
	p.press("Use passkey")
	equal(t, "back at", p.address(), "/mfa/ncc?q=agent")
	equal(t, "requests to Twilio", s.twilio.requestCount(), texts)
	p.open(stepUpPage + "?next=/mfa/ess")
	p.isAt("/mfa/ess")
	p.open(stepUpPage + "?next=//elsewhere.example")
	p.isAt("/mfa/home")

	// With its passkey gone, the authenticator answers as a cancelled prompt does.
	_, err := chromedp.Call(b.ctx, webauthn.ClearCredentials, webauthn.ClearCredentialsParams(device))
	ok(t, err)
	p.press("Sign out")
	p.signsIn("AGENT", number)
	p.press("NCC")
	b.click(named("button", "Use passkey"))
	b.untilItSays("cancelled or timed out")
	b.runAxe()
	equal(t, "failures", s.file("AGENT").User.CodeFailures, 0)
}

func TestStepsUpWithAPIVCard(t *testing.T) {
	provider := newProvider(t)
	journey(t, func(s *site, browser func() *person) {
		s.addUser("OTHER", withPIV)
		s.enrolled("AGENT", number, asNCC, withEAuthID)
		p := browser()
		p.signsIn("AGENT", number)
		texts := s.twilio.requestCount()
		p.open("/mfa/ncc?q=other")
		p.doesNotSee("add a passkey")
		for want, who := range map[string]eAuthUser{
			"without your PIV card":      withCard("AGENT").with("amr", "pwd"),
			"not linked to your account": withCard("OTHER"),
		} {
			provider.QueueUser(who)
			p.press("I have a PIV card")
			p.sees(want, "You are still signed in")
			p.press("Continue")
			p.isAt(stepUpPage)
		}
		provider.QueueUser(withCard("AGENT"))
		p.press("I have a PIV card")
		equal(s.t, "back at", p.address(), "/mfa/ncc?q=other")
		equal(s.t, "requests to Twilio", s.twilio.requestCount(), texts)
	}, withEAuth(provider), strongRoles("ncc"))
}

func TestCancellingAStepUpAtEAuthKeepsTheSession(t *testing.T) {
	t.Parallel()
	s := newSite(t, withEAuth(newProvider(t)), strongRoles("ncc"))
	p := s.enrolled("AGENT", number, asNCC, withEAuthID)
	p.open("/mfa/ncc")
	start := p.http().named("a", "I have a PIV card").AttrOr("href", "")
	atEAuth, err := url.Parse(p.http().get(start).header.Get("Location"))
	ok(t, err)
	p.open("/mfa/eauth/callback?error=access_denied&state=" + atEAuth.Query().Get("state"))
	p.sees("did not confirm your card", "I have a PIV card")
	contains(t, p.address(), "next=%2Fmfa%2Fncc")
}

func TestAWeakStaffFormDoesNothingAndReturnsToItsPage(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("TARGET")
		key := newSoftKey(t)
		s.enrolled("BOSS", number, asAdmin).addsPasskey(key)
		s.wait(policy.PasskeyWait)
		p := s.visitor()
		p.signsIn("BOSS", number)
		const file = "/mfa/ncc/user?oprid=TARGET"
		c := p.http()
		form := c.form("oprid", "TARGET", "reason", "Left the agency")
		got := c.send(http.MethodPost, "/mfa/admin/disable", form, "Referer", s.url+file, "Hx-Request", "true")
		search := c.get("/mfa/ncc?q=t", "Referer", s.url+"/mfa/ncc", "Hx-Request", "true")
		equal(t, "a live search", search.header.Get("HX-Redirect"), stepUpPage+"?next=%2Fmfa%2Fncc")

		p.open(got.header.Get("HX-Redirect"))
		p.sees("was not saved")
		otherTab := &person{&client{Client: c.Client, t: t, base: s.url}, t, s}
		otherTab.open("/mfa/admin")
		p.stepsUpWith(newSoftKey(t))
		p.sees("That passkey was not accepted")
		p.stepsUpWith(key)
		equal(t, "back at", p.address(), file)
		equal(t, "disabled", s.file("TARGET").User.Disabled, false)
		otherTab.stepsUpWith(key)
		otherTab.isAt("/mfa/admin")
	}, allMethods, strongRoles("ncc", "admin"))
}

func TestStrongRolesCoverTheirPeopleAndTheirPages(t *testing.T) {
	t.Parallel()
	for role, want := range map[string]string{
		"NCC":   "AGENT/mfa/ncc BOSS/mfa/ncc",
		"admin": "BOSS/mfa/ncc BOSS/mfa/admin",
	} {
		s := newSite(t, allMethods, strongRoles(role))
		staff := map[string]*person{
			"AGENT": s.enrolled("AGENT", number, asNCC),
			"BOSS":  s.enrolled("BOSS", otherNumber, asAdmin),
		}
		var asked []string
		for _, oprid := range []string{"AGENT", "BOSS"} {
			for _, page := range []string{"/mfa/ess", "/mfa/ncc", "/mfa/admin"} {
				staff[oprid].open(page)
				if strings.HasPrefix(staff[oprid].address(), stepUpPage) {
					asked = append(asked, oprid+page)
				}
			}
		}
		equal(t, "asked under "+role, strings.Join(asked, " "), want)
	}
}

func TestTheStepUpPageAlwaysHasAWayOut(t *testing.T) {
	t.Parallel()
	const main = "/psp/ps/EMPLOYEE/HRMS/h/"
	s := newSite(t, func(s *site) { s.settings.HomePath = main })
	s.addUser("PSBATCH", asSystem)
	batch := s.visitor()
	batch.startsSignIn("PSBATCH")
	for want, p := range map[string]*person{
		"A system account cannot": batch,
		"your account has none":   s.enrolled("JDOE", number),
	} {
		p.open(stepUpPage + "?next=/psp/pay")
		p.sees(want)
		p.doesNotSee("Add a passkey", "I have a PIV card")
		equal(t, "the way back", p.http().named("a", "Back to EmpowHR").AttrOr("href", ""), main)
	}
}
