package e2e

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/kit"
)

func newProvider(t *testing.T, wrappers ...func(http.Handler) http.Handler) *mockoidc.MockOIDC {
	provider, err := mockoidc.NewServer(nil)
	ok(t, err)
	for _, wrap := range wrappers {
		ok(t, provider.AddMiddleware(wrap))
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ok(t, err)
	ok(t, provider.Start(listener, nil))
	t.Cleanup(func() { _ = provider.Server.Close() })
	return provider
}

func withEAuth(provider *mockoidc.MockOIDC) option {
	return func(s *site) {
		c := &s.settings
		c.EauthIssuer = provider.Issuer()
		c.EauthClientID = provider.ClientID
		c.EauthClientSecret = provider.ClientSecret
		c.EauthScopes = []string{"openid", "email"}
		c.EauthIDClaim = "sub"
		c.EauthPIVClaim = "amr"
		c.EauthPIVValues = []string{"piv", "sc"}
	}
}

// eAuthUser is someone at the provider. Its claims replace the provider's own.
type eAuthUser jwt.MapClaims

func withCard(oprid string) eAuthUser {
	return eAuthUser{"sub": "eauth-" + oprid, "amr": []string{"mfa", "piv"}}
}

func (u eAuthUser) with(claim string, value any) eAuthUser {
	u[claim] = value
	return u
}

func (u eAuthUser) ID() string                        { return u["sub"].(string) }
func (u eAuthUser) Userinfo([]string) ([]byte, error) { return []byte("{}"), nil }

func (u eAuthUser) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	claims := jwt.MapClaims{
		"iss":   base.Issuer,
		"aud":   base.Audience,
		"exp":   time.Now().Add(30 * 24 * time.Hour).Unix(),
		"nonce": base.Nonce,
	}
	claims["auth_time"] = claims["exp"] // fresh, however far a test has moved its clock
	for name, value := range u {
		claims[name] = value
	}
	return claims, nil
}

func (p *person) usesEAuth(provider *mockoidc.MockOIDC, who eAuthUser) {
	p.t.Helper()
	provider.QueueUser(who)
	p.open("/mfa/login")
	p.press("Login using eAuthentication")
}

func TestSignsInWithAPIVCard(t *testing.T) {
	provider := newProvider(t)
	journey(t, func(s *site, browser func() *person) {
		s.addUser("CARD", withPIV)
		p := browser()
		p.startsSignIn("CARD")
		p.sees("Select Login using eAuthentication")
		p.usesEAuth(provider, withCard("CARD").with("amr", "pwd"))
		p.sees("without your PIV card")
		equal(s.t, "refusals", s.refusals("CARD"), "PIV-enabled, but used eAuthentication without the card; "+
			"PIV-enabled, but used a password")
		p.mustBeSignedIn(false)
		p.usesEAuth(provider, withCard("CARD"))
		p.sees("You are signed in to EmpowHR as CARD")
		p.press("Self-Service")
		p.sees("There is nothing to set up here")
		equal(s.t, "requests to Twilio", s.twilio.requestCount(), 0)
	}, withEAuth(provider))
}

func TestEAuthWithoutACardStillNeedsTheSecondStep(t *testing.T) {
	provider := newProvider(t)
	onBothDatabases(t, func(_ *testing.T, s *site) {
		s.enrolled("JDOE", number, func(p *account.Profile) { p.EAuthID = "eauth-JDOE" })
		p := s.visitor()
		for _, claim := range []any{nil, "pwd", "PIV ", []string{"pwd"}, true} {
			p.usesEAuth(provider, withCard("JDOE").with("amr", claim))
			p.isAt("/mfa/code")
		}
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
		card := s.visitor()
		card.usesEAuth(provider, withCard("JDOE").with("amr", "sc"))
		card.isAt("/mfa/home")
	}, withEAuth(provider))
}

func TestBadEAuthAnswersAreRefused(t *testing.T) {
	t.Parallel()
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.addUser("CARD", withPIV)
	s.addUser("GONE", withPIV, func(p *account.Profile) { p.Disabled = true })
	s.addUser("UNLINKED")
	s.addUser("PSBATCH", asSystem, func(p *account.Profile) { p.EAuthID = "eauth-PSBATCH" })
	for _, try := range []struct {
		who  eAuthUser
		want string
	}{
		{withCard("CARD").with("aud", "another-client"), "could not be verified"},
		{withCard("CARD").with("nonce", "another-nonce"), "could not be verified"},
		{withCard("CARD").with("iss", "https://evil.example"), "could not be verified"},
		{withCard("CARD").with("exp", s.clock().Add(-time.Second).Unix()), "could not be verified"},
		{withCard("CARD").with("sub", ""), "could not be verified"},
		{withCard("STRANGER").with("email", emailOf("CARD")), "no EmpowHR account is linked"},
		{withCard("GONE"), "account is disabled"},
		{withCard("PSBATCH"), "A system account signs in with its password"},
	} {
		p := s.visitor()
		p.usesEAuth(provider, try.who)
		p.sees(try.want)
		p.mustBeSignedIn(false)
	}
	equal(t, "refusals", s.refusals("GONE"), "The account is disabled")
	equal(t, "refusals", s.refusals("PSBATCH"), "A system account cannot use eAuthentication")
}

func TestEAuthCallbackWorksOnceAndInOneBrowser(t *testing.T) {
	provider := newProvider(t)
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("CARD", withPIV)
		p := s.visitor()
		start := p.http().get("/mfa/eauth?next=%2Fmfa%2Fess%3Fa%3D1")
		authorize := start.header.Get("Location")
		cookie := strings.Split(start.header.Get("Set-Cookie"), ";")[0]
		contains(t, authorize, "code_challenge_method=S256", "nonce=", "state=", "prompt=login")
		callback := func() string {
			provider.QueueUser(withCard("CARD"))
			return p.http().get(authorize).header.Get("Location")
		}
		first := callback()
		thief := s.visitor()
		thief.open(first)
		thief.sees("could not be verified")
		p.open(first)
		equal(t, "deep link", p.address(), "/mfa/ess?a=1")
		for _, replay := range []string{first, callback()} {
			thief.http().get(replay, "Cookie", cookie)
			thief.mustBeSignedIn(false)
		}
	}, withEAuth(provider))
}

func TestCancelledAndUnavailableEAuthGetClearPages(t *testing.T) {
	provider := newProvider(t)
	journey(t, func(s *site, browser func() *person) {
		c := s.visitor().http()
		authorize, err := url.Parse(c.get("/mfa/eauth").header.Get("Location"))
		ok(s.t, err)
		contains(s.t, c.get("/mfa/eauth/callback?error=access_denied&state="+authorize.Query().Get("state")).body,
			"Sign-in cancelled")

		s.restart(func(s *site) { s.settings.EauthIssuer = "http://" + kit.FreeAddress(s.t) })
		p := browser()
		p.open("/mfa/login")
		p.press("Login using eAuthentication")
		p.sees("eAuthentication is not available")
		s.enrolled("JDOE", number).mustBeSignedIn(true)
	}, withEAuth(provider))
}

func TestPIVExemptionLapsesWithItsSessions(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		holder := account.Profile{OPRID: "CARD", Name: "Card Holder", Email: emailOf("CARD"), Role: account.Employee}
		holder.PIV = true
		_, err := s.desk().Add(context.Background(), account.Operator, holder, nil)
		ok(s.t, err)
		equal(s.t, "invitations to a PIV user", len(s.emails(emailOf("CARD"), "")), 0)
		admin := s.staff(browser(), "BOSS", asAdmin)
		admin.open("/mfa/ncc/user?oprid=CARD")
		for _, try := range [][3]string{
			{"", "1", "Enter a reason"},
			{"Card lost", "31", "from 1 to 30"},
			{"Card lost", "1", "PIV exemption until"},
		} {
			admin.fill("Reason for the exemption", try[0])
			admin.fill("Ends after", try[1])
			admin.press("Grant exemption")
			admin.sees(try[2])
		}
		s.email("CARD", "PIV exemption granted")

		s.wait(24*time.Hour - time.Minute)
		p := s.visitor()
		p.open(s.email("CARD", "Invitation").link())
		p.choosesPassword(password)
		p.givesPassword("CARD", password)
		p.setsUpApp()
		p.mustBeSignedIn(true)
		s.wait(time.Minute)
		equal(s.t, "forward-auth", p.http().get("/mfa/check").status, http.StatusUnauthorized)
		p.mustBeSignedIn(false)
		p.startsSignIn("CARD")
		p.sees("PIV-enabled")
		for range 2 {
			ok(s.t, s.accounts().Upkeep(context.Background()))
		}
		contains(s.t, s.email("CARD", "PIV exemption ended").text, "By: The portal")
		ok(s.t, s.desk().Exempt(context.Background(), account.Operator, "CARD", 1, helpdesk.Note{Reason: "again"}))
		p.mustBeSignedIn(false)
	})
}
