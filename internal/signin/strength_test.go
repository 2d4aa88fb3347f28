package signin_test

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

func withPasskeys(t *testing.T) *ruletest.Portal {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.OfferPasskeys()
	return p
}

func lastNoticeTellsOfAWait(p *ruletest.Portal) bool {
	notices := p.Notices("JDOE", mail.MethodAdded)
	return strings.Contains(notices[len(notices)-1].Detail, "only after 72 hours")
}

func TestAPasskeyAddedUnderACodeWaits(t *testing.T) {
	p := withPasskeys(t)
	b := p.Enroll("JDOE", ruletest.Number)
	key := b.AddPasskey()
	testkit.Equal(t, "the session that added it", b.Visit().Auth(), account.AuthCode)
	testkit.Equal(t, "the notice tells of the wait", lastNoticeTellsOfAWait(p), true)

	p.Wait(limit.PasskeyWait - time.Second)
	early := p.SignInWithPasskey("JDOE", key)
	testkit.Equal(t, "a second early", early.Visit().Auth(), account.AuthCode)
	second := early.AddPasskey()

	p.Wait(time.Second)
	testkit.Equal(t, "a session from before the wait ended", early.Visit().Auth(), account.AuthCode)
	testkit.Equal(t, "on time", p.SignInWithPasskey("JDOE", key).Visit().Auth(), account.AuthPasskey)
	testkit.Equal(t, "one added under it", p.SignInWithPasskey("JDOE", second).Visit().Auth(), account.AuthCode)
	testkit.Equal(t, "a code", p.SignIn("JDOE", ruletest.Number).Visit().Auth(), account.AuthCode)
}

func TestAPasskeyAddedUnderAStrongSignInCountsAtOnce(t *testing.T) {
	for name, signIn := range map[string]func(*ruletest.Portal) *ruletest.Browser{
		"a passkey": func(p *ruletest.Portal) *ruletest.Browser {
			key := p.Enroll("JDOE", ruletest.Number).AddPasskey()
			p.Wait(limit.PasskeyWait)
			return p.SignInWithPasskey("JDOE", key)
		},
		"a PIV card": func(p *ruletest.Portal) *ruletest.Browser {
			p.Enroll("JDOE", ruletest.Number, func(profile *account.Profile) { profile.EAuthID = "28001" })
			b := p.NewBrowser()
			testkit.OK(p.T, b.ComeFromEAuth(signin.Identity{EAuthID: "28001", PIV: true, Request: "one"}))
			return b
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := withPasskeys(t)
			key := signIn(p).AddPasskey()
			testkit.Equal(t, "the notice tells of a wait", lastNoticeTellsOfAWait(p), false)
			testkit.Equal(t, "signed in by", p.SignInWithPasskey("JDOE", key).Visit().Auth(), account.AuthPasskey)
		})
	}
}
