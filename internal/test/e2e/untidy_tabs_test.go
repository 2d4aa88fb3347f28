package e2e

import (
	"errors"
	"net/url"
	"testing"
	"time"

	source "empowhr-mfa/internal/password"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/standin/empowhr"
)

// goesBack is the browser's own Back.
func (p *person) goesBack() {
	p.t.Helper()
	p.tab().moving(func() { eval[bool](p.tab(), "history.back(), true") })
}

func TestBackFromAWizardThatWasConfirmedFirst(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		s := newSite(t)
		s.enrolled("JDOE", number)
		p := s.inChromium(script)
		p.signsIn("JDOE", number)
		s.wait(policy.FreshFor)
		p.open("/mfa/ess")
		p.press("Add a backup method")
		p.press("Continue")
		confirming := p.address()
		p.enters(s.twilio.code(number))
		wizard := p.address()
		p.setsUpApp()
		p.sees("Your new method is set up")
		for _, leftover := range []string{confirming, wizard} {
			p.open(leftover)
			p.isAt("/mfa/home")
		}
		p.goesBack()
		p.doesNotSee("Your new method is set up")
	}
}

func TestAnExpiringPasswordLeadsOnToTheTabsOwnLink(t *testing.T) {
	t.Parallel()
	s := newSite(t, withSourceLinks)
	s.enrolled("JDOE", number)
	s.switchToSource(source.Expiring, nil)
	p := s.inChromium(true)
	other := p.anotherTab()
	p.inFront().open(firstLink)
	p.givesPassword("JDOE", password)
	other.inFront().farAway().open(secondLink)
	other.enters(s.twilio.code(number))
	other.press("Not now")
	equal(t, "the new tab's page", other.address(), secondLink)
	p.inFront().reloads()
	p.press("Not now")
	equal(t, "the first tab's page", p.address(), firstLink)
}

func TestAPageOfTroubleKeepsTheTabsLink(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.enrolled("JDOE", number)
	p := s.visitor()
	atEAuth := p.goesToEAuth(secondLink)
	p.open(firstLink)
	p.givesPassword("JDOE", password)
	p.open(cancelled(t, atEAuth))
	p.press("Continue the sign-in")
	p.enters(s.twilio.code(number))
	equal(t, "the page after eAuth's refusal", p.address(), secondLink)

	p = s.visitor()
	p.open(firstLink)
	_, err := s.sql().Exec(`ALTER TABLE sessions RENAME TO gone`)
	p.givesPassword("JDOE", password)
	_, back := s.sql().Exec(`ALTER TABLE gone RENAME TO sessions`)
	ok(t, errors.Join(err, back))
	p.sees("Sign-in is not available")
	p.hasLinkTo("/mfa/login?next=" + url.QueryEscape(firstLink))
}

func TestALeftoverEmpowHRPageEndsNoSignIn(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		s.enrolled("JDOE", number)
		p := s.atCodePage("JDOE")
		for _, command := range []string{"expire", "logout"} {
			got := p.http().get("/psp/hr/?cmd="+command, "Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "navigate")
			lacks(t, got.header.Get("Location"), command)
		}
		p.enters(s.twilio.code(number))
		p.mustBeSignedIn(true)
	})
}

func TestACodePageThatIsRedrawnForANewerSignInKeepsItOpen(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	other := p.anotherTab()
	p.inFront().startsSignIn("JDOE")
	s.wait(time.Minute)
	other.inFront().startsSignIn("JDOE")
	p.inFront().entersWrong(1, s.twilio.code(number))
	other.inFront().open("about:blank")
	other.farAway().open(secondLink)
	other.doesNotSee(youLeft)
	p.inFront().enters(s.twilio.code(number))
	p.isAt("/mfa/home")
}

func TestARefusedSendNamesNoButtonThatItsPageLacks(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	s.texts(number, "STOP")
	s.addUser("NEW")
	p := s.visitor()
	p.startsSignIn("NEW")
	p.givesNumber(byText, number)
	p.sees("opted out", "use another method")
	p.doesNotSee("Call me instead")

	p = s.atCodePage("JDOE")
	p.press("Call me instead")
	p.press("Text me instead")
	p.sees("opted out")
	p.doesNotSee("Call me instead", "another method")
}

func TestBackThroughASetupCodeAndTheWizard(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		s := newSite(t, confirmingSetup)
		s.addUser("JDOE")
		p := s.inChromium(script)
		other := p.anotherTab()
		p.inFront().farAway().open(firstLink)
		p.givesPassword("JDOE", password)
		other.inFront().open(secondLink)
		other.isAt("/mfa/code/setup")
		p.inFront().entersSetupCode(s.emailedSetupCode())
		p.goesBack()
		p.isAt("/mfa/setup")
		other.inFront().entersSetupCode(s.emailedSetupCode())
		other.isAt("/mfa/setup")
		key := p.inFront().scansQR()
		p.goesBack()
		p.isAt("/mfa/setup/app")
		p.fill(byApp, "Authy")
		p.press("Continue")
		p.enters(s.appCode(key, 0))
		equal(t, "the first tab's page", p.address(), firstLink)
		other.inFront().picks(byApp)
		equal(t, "the second tab's page", other.address(), secondLink)
	}
}
