package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

func TestANumberIsOnePhone(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.addsBackup()
		p.givesNumber(byCall, number)
		p.sees("cannot be its own backup")
		// As an earlier release allowed.
		ok(s.t, s.accounts().CommitOnSuccess(s.t.Context(), account.Operator, func(tx *account.Transaction) error {
			twin := tx.DB.Methods(tx.DB.UserByKey("JDOE").ID)[0]
			twin.Kind, twin.Default = factor.Voice, false
			tx.DB.AddMethod(&twin)
			return nil
		}))
		p.open("/mfa/ess")
		p.press("Manage")
		p.sees("the last method you can sign in with")
		p.addsBackup()
		p.setsUpApp()
		p.press("Manage " + byText)
		p.press("Remove")
		p.sees("no more codes, by text or by call", "You will have no backup")
		equal(s.t, "methods before the answer", len(s.file("JDOE").Methods), 2)
		p.press("Remove it")
		equal(s.t, "methods", len(s.file("JDOE").Methods), 1)
	})
}

func TestADeviceEndsUpWithOnePasskeyThatWorks(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	device := p.tab().addAuthenticator()
	creates := func() {
		p.picks(byPasskey)
		p.press("Create passkey")
		p.sees("Your new method is set up")
		held, err := chromedp.Call(p.tab().ctx, webauthn.GetCredentials, webauthn.GetCredentialsParams(device))
		ok(t, err)
		equal(t, "passkeys on the device", len(held.Credentials), 1)
	}
	p.signsIn("JDOE", number)
	p.addsBackup()
	creates()
	p.press("Manage " + byPasskey)
	p.press("Replace")
	creates()
	contains(t, s.email("JDOE", "method changed").text, "no. 3, added", "in place of "+byPasskey+": no. 2, added")
	p.press("Reset")
	creates()

	ok(t, s.desk().Reset(t.Context(), account.Operator, "JDOE", modelNote, helpdesk.Scope{}))
	p.startsSignIn("JDOE")
	p.setsUpPhone(byText, number)
	p.addsBackup()
	creates()

	s.wait(policy.PasskeyWait)
	p.startsSignIn("JDOE")
	p.press(byPasskey + ": no. 6")
	p.press("Use passkey")
	p.open("/mfa/ess")
	p.press("Manage " + byPasskey)
	p.press("Remove")
	p.sees("your only passkey that counts as a strong sign-in")
}

func TestTheWizardRemembersWhatItWasGiven(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		key := p.scansQR()
		p.press("Back")
		p.press("Continue")
		equal(s.t, "the key", strings.ReplaceAll(p.page().Find(".key").Text(), " ", ""), key)
		p.press("Back")
		p.press("Back")
		p.givesNumber(byText, number)
		p.press("Back")
		p.press("Continue")
		p.sees("(202) 555-0143", "Your method will then be Phone Call")
		p.fill("Add a backup method next", "")
		p.press("Call me instead")
		p.sees("Text me instead")
		p.press("Resend code")
		p.enters(s.twilio.code(number))
		p.sees("Now choose a backup")
	}, noResendWait)
}

func TestEnterSubmitsTheCodeAndResendsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, noResendWait)
	s.enrolled("JDOE", number)
	for _, script := range []bool{true, false} {
		p := s.inChromium(script)
		p.startsSignIn("JDOE")
		p.fill("*Verification Code:", s.twilio.code(number))
		p.tab().moving(func() { p.tab().do(chromedp.KeyEvent(kb.Enter)) })
		p.isAt("/mfa/home")
	}
}

func TestSelfServiceExplainsItsLimits(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	p := s.enrolled("JDOE", number)
	makesCodes := func() []string {
		p.press("Make recovery codes")
		return strings.Fields(strings.Join(p.page().Find(".recovery-codes li").Map(
			func(_ int, code *goquery.Selection) string { return code.Text() }), " "))
	}
	p.open("/mfa/ess/recovery")
	for _, code := range makesCodes() {
		p.doesNotSee("your last recovery code")
		s.wait(time.Hour)
		p.startsSignIn("JDOE")
		p.press("Recovery Codes")
		p.fill("*Recovery Code:", code)
		p.press("Submit")
	}
	p.sees("That was your last recovery code")
	p.press("Make a new set")
	makesCodes()
	for range 3 {
		p.addsBackup()
		p.setsUpApp()
	}
	p.sees("You have 5 methods, the most allowed")

	s.restart(func(s *site) { s.settings.RetiringMethods = []string{"recovery"} })
	p.press("Manage Recovery Codes")
	p.doesNotSee("Make a new set")
	p.open("/mfa/ess/recovery")
	p.sees("no longer made here")
}
