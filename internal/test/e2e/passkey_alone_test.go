package e2e

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/go-webauthn/webauthn/protocol"
)

const (
	passkeyAlonePath = "/mfa/login/passkey"
	withAPasskey     = "Sign in with a passkey"
)

func passkeySignIn(s *site) {
	allMethods(s)
	s.settings.PasskeySignIn = true
}

// builtInKey is a virtual authenticator with a screen lock.
type builtInKey struct {
	b  *tab
	id webauthn.AuthenticatorID
}

func newBuiltInKey(b *tab, synced bool) builtInKey {
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	ok(b.t, err)
	device, err := chromedp.Call(b.ctx, webauthn.AddVirtualAuthenticator,
		webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
			Protocol:                    "ctap2",
			Transport:                   "internal",
			HasResidentKey:              true,
			HasUserVerification:         true,
			IsUserVerified:              true,
			AutomaticPresenceSimulation: true,
			DefaultBackupEligibility:    synced,
		}})
	ok(b.t, err)
	return builtInKey{b, device.AuthenticatorID}
}

// answers sets whether requests made from now on are answered. If so, even autofill's is, with no click.
func (k builtInKey) answers(on bool) {
	_, err := chromedp.Call(k.b.ctx, webauthn.SetAutomaticPresenceSimulation,
		webauthn.SetAutomaticPresenceSimulationParams{AuthenticatorID: k.id, Enabled: on})
	ok(k.b.t, err)
}

func TestAPasskeyIsAFirstMethodAndSignsInAloneInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t, passkeySignIn)
	s.addUser("JDOE")
	p := s.inChromium(true)
	b := p.tab()
	key := newBuiltInKey(b, false)
	p.startsSignIn("JDOE")
	p.picks(byPasskey)
	p.press("Create passkey")
	p.isAt("/mfa/home")

	const autofillWaits = `alone?.mediation === "conditional" && alone.renewAt < Infinity`
	leaves := func() {
		key.answers(false)
		p.press("Sign out")
		p.open("/mfa/ess")
		b.until(autofillWaits)
		s.wait(3 * time.Hour)
		key.answers(true)
	}
	leaves()
	p.press(withAPasskey)
	p.isAt("/mfa/ess")
	p.sees("Passkey alone")

	leaves()
	b.moving(func() { eval[bool](b, `(Date.now = ((now) => () => now() + 3 * 3600e3)(Date.now), true)`) })
	p.isAt("/mfa/ess")

	leaves()
	s.edit("JDOE", withPIV)
	p.press(withAPasskey)
	p.sees("cannot sign in with a passkey")

	_, err := chromedp.Call(b.ctx, webauthn.ClearCredentials, webauthn.ClearCredentialsParams{AuthenticatorID: key.id})
	ok(t, err)
	b.click(named("button", withAPasskey))
	b.untilItSays("cancelled or timed out. Try again, or sign in with your password.")
	b.runAxe()
}

func TestASyncedPasskeyIsTurnedAwayInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t, passkeySignIn, func(s *site) { s.settings.RefuseSyncedPasskeys = true })
	s.addUser("JDOE")
	p := s.inChromium(true)
	newBuiltInKey(p.tab(), true)
	p.startsSignIn("JDOE")
	p.picks(byPasskey)
	p.press("Create passkey")
	p.sees("can be synced between devices", "It was not added")
	p.press("Back")
	p.setsUpApp()
	p.isAt("/mfa/home")
}

func TestNCCIsToldOfARefusedSyncedPasskey(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	key := newSoftKey(t)
	key.Flags |= protocol.FlagBackupEligible
	s.enrolled("JDOE", number).addsPasskey(key)
	agent := s.staff(s.visitor(), "AGENT", asNCC)
	marks := []string{"A synced passkey is not accepted here", "Synced, so not accepted"}
	agent.open("/mfa/ncc/user?oprid=JDOE")
	agent.doesNotSee(marks...)

	s.restart(func(s *site) { s.settings.RefuseSyncedPasskeys = true })
	agent.open("/mfa/ncc/user?oprid=JDOE")
	agent.sees(marks...)
}

func TestAPasskeyAloneWorksAcrossServersAndTabs(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		key := newSoftKey(t)
		key.Flags |= protocol.FlagUserVerified
		s.enrolled("JDOE", number).addsPasskey(key)
		p := s.visitor()
		c := p.http()
		equal(t, "status without the browser's cookie", c.get(passkeyAlonePath).status, http.StatusForbidden)
		p.open("/mfa/login")
		answers := func() string { return key.Answer(t, c.get(passkeyAlonePath).body, s.url) }
		first, second := answers(), answers()

		c.load(http.MethodPost, passkeyAlonePath, c.form("answer", first, "next", "/mfa/ess"))
		p.isAt("/mfa/ess")
		session := c.cookie("mfa_session")
		c.load(http.MethodPost, passkeyAlonePath, c.form("answer", second, "next", "//elsewhere.example"))
		p.isAt("/mfa/home")
		equal(t, "the other tab kept the session", c.cookie("mfa_session"), session)

		p.press("Sign out")
		s.wait(time.Minute)
		c.load(http.MethodPost, passkeyAlonePath, c.form("answer", first))
		p.sees("expired or was already used")

		site, err := url.Parse(s.url)
		ok(t, err)
		c.Jar.SetCookies(site, []*http.Cookie{{Name: "PS_TOKEN", Value: "the-last-persons", Path: "/"}})
		c.load(http.MethodPost, passkeyAlonePath, c.form("answer", answers()))
		p.isAt("/mfa/home")
		for _, cookie := range c.Jar.Cookies(site) {
			lacks(t, cookie.Name, "PS_TOKEN")
		}
	}, passkeySignIn, twoServers)
}

func TestWithoutTheSettingTheSignInPageHasNoPasskey(t *testing.T) {
	t.Parallel()
	p := newSite(t, allMethods).visitor()
	lacks(t, p.http().get("/mfa/login").body, "passkey", "webauthn")
	equal(t, "status", p.http().get(passkeyAlonePath).status, http.StatusNotFound)
}
