package signin_test

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func withPasskeys(t *testing.T) *fixture.Portal {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.OfferPasskeys()
	return p
}

func lastNoticeTellsOfAWait(p *fixture.Portal) bool {
	notices := p.Notices("JDOE", mail.MethodAdded)
	return strings.Contains(notices[len(notices)-1].Detail, "only after 72 hours")
}

func TestAPasskeyAddedUnderACodeWaits(t *testing.T) {
	p := withPasskeys(t)
	b := p.Enroll("JDOE", fixture.Number)
	key := b.AddPasskey()
	kit.Equal(t, "the session that added it", b.Visit().Auth(), account.AuthCode)
	kit.Equal(t, "the notice tells of the wait", lastNoticeTellsOfAWait(p), true)

	p.Wait(policy.PasskeyWait - time.Second)
	early := p.SignInWithPasskey("JDOE", key)
	kit.Equal(t, "a second early", early.Visit().Auth(), account.AuthCode)
	second := early.AddPasskey()

	p.Wait(time.Second)
	kit.Equal(t, "a session from before the wait ended", early.Visit().Auth(), account.AuthCode)
	kit.Equal(t, "on time", p.SignInWithPasskey("JDOE", key).Visit().Auth(), account.AuthPasskey)
	kit.Equal(t, "one added under it", p.SignInWithPasskey("JDOE", second).Visit().Auth(), account.AuthCode)
	kit.Equal(t, "a code", p.SignIn("JDOE", fixture.Number).Visit().Auth(), account.AuthCode)
}

func TestAPasskeyAddedUnderAStrongSignInCountsAtOnce(t *testing.T) {
	for name, signIn := range map[string]func(*fixture.Portal) *fixture.Browser{
		"a passkey": func(p *fixture.Portal) *fixture.Browser {
			key := p.Enroll("JDOE", fixture.Number).AddPasskey()
			p.Wait(policy.PasskeyWait)
			return p.SignInWithPasskey("JDOE", key)
		},
		"a PIV card": func(p *fixture.Portal) *fixture.Browser {
			p.Enroll("JDOE", fixture.Number, func(profile *account.Profile) { profile.EAuthID = "28001" })
			b := p.NewBrowser()
			kit.OK(p.T, b.ComeFromEAuth(signin.Identity{EAuthID: "28001", PIV: true, Request: "one"}))
			return b
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := withPasskeys(t)
			key := signIn(p).AddPasskey()
			kit.Equal(t, "the notice tells of a wait", lastNoticeTellsOfAWait(p), false)
			kit.Equal(t, "signed in by", p.SignInWithPasskey("JDOE", key).Visit().Auth(), account.AuthPasskey)
		})
	}
}
