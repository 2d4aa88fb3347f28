package e2e

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

// goesToEAuth opens a tab that stays at eAuth, and returns its address there.
func (p *person) goesToEAuth(next string) string {
	return p.http().get("/mfa/eauth?next=" + url.QueryEscape(next)).header.Get("Location")
}

func cancelled(t *testing.T, atEAuth string) string {
	address, err := url.Parse(atEAuth)
	ok(t, err)
	return "/mfa/eauth/callback?error=access_denied&state=" + address.Query().Get("state")
}

func TestTabsAtEAuthFinishInAnyOrder(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.addUser("CARD", withPIV)
	for _, order := range [][]int{{0, 1, 2}, {2, 1, 0}, {1, 2, 0}} {
		p := s.visitor()
		var tabs []string
		for i := range order {
			tabs = append(tabs, p.goesToEAuth(fmt.Sprint("/mfa/ess?tab=", i)))
		}
		for _, i := range order {
			provider.QueueUser(withCard("CARD"))
			callback := p.http().get(tabs[i]).header.Get("Location")
			for _, address := range []string{callback, callback, cancelled(t, tabs[i])} {
				p.open(address)
				equal(t, "page", p.address(), fmt.Sprint("/mfa/ess?tab=", i))
			}
		}
	}
}

func TestATabThatLostTheRaceForTheCookieGoesToEAuthAgain(t *testing.T) {
	provider := newProvider(t)
	journey(t, func(s *site, browser func() *person) {
		s.addUser("CARD", withPIV)
		s.addUser("OTHER", withPIV)
		// To the portal, a tab whose cookie was overwritten is the same as another person's browser.
		lost := s.visitor().goesToEAuth("/mfa/ess?tab=lost")
		p := browser()
		p.usesEAuth(provider, withCard("CARD").with("amr", "pwd"))
		provider.QueueUser(withCard("OTHER"))
		provider.QueueUser(withCard("CARD"))
		p.open(lost)
		equal(s.t, "page", p.address(), "/mfa/ess?tab=lost")
		p.open("/mfa/home")
		p.sees("You are signed in to EmpowHR as CARD")
	}, withEAuth(provider))
}

func TestAForgottenTabAtEAuthSpoilsNothing(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.enrolled("JDOE", number, func(p *account.Profile) { p.EAuthID = "eauth-JDOE" })
	s.wait(time.Minute)
	p := s.visitor()
	forgotten := p.goesToEAuth("/mfa/ess")
	p.startsSignIn("JDOE")
	contains(t, p.http().get(cancelled(t, forgotten)).body, "Continue the sign-in that is under way")
	p.enters(s.twilio.code(number))
	p.mustBeSignedIn(true)
	provider.QueueUser(withCard("JDOE").with("amr", "pwd"))
	p.open(forgotten)
	p.isAt("/mfa/ess")
}

func TestALongLinkTravelsToEAuthInASmallAnswer(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.addUser("CARD", withPIV)
	noise := "/mfa/ess?a="
	for len(noise) < 2400 {
		noise += rand.Text()
	}
	long := "/mfa/ess?a=" + strings.Repeat("EMPLOYEE%2fHRMS&b=", 90)
	for next, want := range map[string]string{long: long, noise[:1200]: noise[:1200], noise: "/mfa/home"} {
		p := s.visitor()
		start := p.http().get("/mfa/eauth?next=" + url.QueryEscape(next))
		var header strings.Builder
		ok(t, start.header.Write(&header))
		equal(t, "the headers are under 3 kB", header.Len() < 3000, true)
		provider.QueueUser(withCard("CARD"))
		p.open(start.header.Get("Location"))
		equal(t, "page", p.address(), want)
	}
}

func TestFaultsAtEAuthAreNotBlamedOnTheUser(t *testing.T) {
	provider := newProvider(t)
	journey(t, func(s *site, browser func() *person) {
		s.addUser("CARD", withPIV)
		p := browser()
		p.usesEAuth(provider, withCard("CARD").with("auth_time", s.clock().Add(-8*time.Hour).Unix()))
		p.sees("relied on an earlier sign-in")
		p.usesEAuth(provider, withCard("CARD").with("auth_time", nil))
		p.sees("relied on an earlier sign-in")
		p.usesEAuth(provider, withCard("CARD").with("amr", nil))
		contains(s.t, s.log.String(), "MFA_EAUTH_NO_AUTH_TIME", "eAuth sent no PIV claim", "exp iss nonce sub")
		s.restart(func(s *site) { s.settings.EauthClientSecret = "not the secret" })
		p.usesEAuth(provider, withCard("CARD"))
		p.sees("The fault is ours")
		contains(s.t, s.log.String(), "ERROR", "eAuth is misconfigured", mockoidc.InvalidClient)
		p.mustBeSignedIn(false)
	}, withEAuth(provider))
}

func TestACardThatDoesNotConfirmLeavesThePersonSignedIn(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.addUser("CARD", withPIV)
	p := s.visitor()
	p.usesEAuth(provider, withCard("CARD"))
	provider.QueueUser(withCard("CARD").with("amr", "pwd"))
	p.open(p.goesToEAuth("/mfa/ess"))
	p.sees("That did not confirm it is you", "You are still signed in")
	p.open(cancelled(t, p.goesToEAuth("/mfa/ess")))
	p.isAt("/mfa/ess")
}

func TestAKeyFileTakesThePlaceOfTheEAuthSecret(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.extra = []string{"MFA_EAUTH_ISSUER=http://" + kit.FreeAddress(t), "MFA_EAUTH_ACR_VALUES=a,b"}
	contains(t, i.fails("serve"), "MFA_EAUTH_CLIENT_SECRET must be set")
	i.extra = append(i.extra, "MFA_EAUTH_PRIVATE_KEY_FILE="+filepath.Join(t.TempDir(), "missing.pem"))
	said := i.fails("serve")
	contains(t, said, "MFA_EAUTH_PRIVATE_KEY_FILE must name a readable key file")
	lacks(t, said, "MFA_EAUTH_CLIENT_SECRET")
}
