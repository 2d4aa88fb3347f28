package e2e

import (
	"fmt"
	"testing"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/test/kit"
)

const byPasskey = "Passkey or Security Key"

// addAuthenticator plugs in a security key that verifies its user and needs no touch.
func (b *tab) addAuthenticator() webauthn.AddVirtualAuthenticatorResult {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	ok(b.t, err)
	device, err := chromedp.Call(
		b.ctx,
		webauthn.AddVirtualAuthenticator,
		webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
			Protocol:                    "ctap2",
			Transport:                   "usb",
			HasResidentKey:              true,
			HasUserVerification:         true,
			IsUserVerified:              true,
			AutomaticPresenceSimulation: true,
		}},
	)
	ok(b.t, err)
	return device
}

func TestRegistersAndUsesAPasskeyInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	device := b.addAuthenticator()
	p.signsIn("JDOE", number)
	p.addsBackup()
	p.picks(byPasskey)
	p.press("Create passkey")
	p.sees("Your new method is set up")
	p.press("Manage " + byPasskey)
	p.press("Make default")
	p.press("Sign out")
	p.startsSignIn("JDOE")
	p.press("Use passkey")
	p.isAt("/mfa/home")

	// With its passkey gone, the authenticator answers as a cancelled prompt does.
	_, err := chromedp.Call(b.ctx, webauthn.ClearCredentials, webauthn.ClearCredentialsParams(device))
	ok(t, err)
	p.press("Sign out")
	p.startsSignIn("JDOE")
	b.click(named("button", "Use passkey"))
	b.untilItSays("cancelled or timed out")
	b.runAxe()
	equal(t, "failures", s.file("JDOE").User.CodeFailures, 0)

	for _, p := range []*person{p, s.inChromium(false)} {
		p.startsSignIn("JDOE")
		equal(t, "told of the need for script",
			eval[bool](p.tab(), `document.body.innerText.includes("Passkeys need JavaScript")`), !p.tab().script)
		p.press(byText)
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	}
}

// softKey is an authenticator that reads its prompt from a page.
type softKey struct{ *kit.Authenticator }

func newSoftKey(t *testing.T) *softKey { return &softKey{kit.NewAuthenticator(t)} }

// answer makes a credential, or an assertion, for the prompt on the person's page.
func (k *softKey) answer(p *person, origin string) string {
	return k.Answer(p.t, p.page().Find("[data-passkey]").AttrOr("data-passkey", ""), origin)
}

func (p *person) submitsPasskey(answer string) {
	p.t.Helper()
	p.http().load("POST", "/mfa/code", p.http().form("code", answer))
}

func (p *person) addsPasskey(key *softKey) {
	p.t.Helper()
	p.addsBackup()
	p.picks(byPasskey)
	p.submitsPasskey(key.answer(p, p.site.url))
	p.sees("Your new method is set up")
}

func TestReplayedAndForeignAssertionsAreRefused(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		key := newSoftKey(s.t)
		spare := newSoftKey(s.t)
		strangers := newSoftKey(s.t)
		owner := s.enrolled("JDOE", number)
		owner.addsPasskey(key)
		owner.addsPasskey(spare)
		s.enrolled("OTHER", otherNumber).addsPasskey(strangers)
		atPrompt := func() *person {
			p := s.atCodePage("JDOE")
			p.press(byPasskey)
			return p
		}
		p := atPrompt()
		used := key.answer(p, s.url)
		p.submitsPasskey(used)
		p.isAt("/mfa/home")

		p = atPrompt()
		for i, bad := range []string{used, key.answer(p, "https://empowhr.evil.example"), strangers.answer(p, s.url)} {
			p.submitsPasskey(bad)
			p.sees("That passkey was not accepted", fmt.Sprint(4-i, " attempts left"))
		}
		spare.Counter = 9
		p.submitsPasskey(spare.answer(p, s.url))
		p.isAt("/mfa/home")
		p = atPrompt()
		p.submitsPasskey(spare.answer(p, s.url))
		p.sees("That passkey was not accepted")
	}, allMethods)
}
