package ruletest

import (
	"net/url"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/testkit"
)

// Origin is where a Portal's passkeys are bound.
const Origin = "http://localhost"

// OfferPasskeys adds passkeys to the methods.
func (p *Portal) OfferPasskeys() {
	p.T.Helper()
	origin, err := url.Parse(Origin)
	testkit.OK(p.T, err)
	p.Factors.Passkeys, err = factor.NewRelyingParty(origin)
	testkit.OK(p.T, err)
	p.Factors.Methods = append(p.Factors.Methods, factor.Passkey)
}

// AnswerWith has an authenticator answer what the browser has been asked.
func (b *Browser) AnswerWith(key *testkit.Authenticator) error {
	b.portal.T.Helper()
	return b.Answer(key.Answer(b.portal.T, b.Prompt().Ceremony, Origin))
}

// AddPasskey registers a new passkey beside the user's other methods.
func (b *Browser) AddPasskey() *testkit.Authenticator {
	t := b.portal.T
	t.Helper()
	key := testkit.NewAuthenticator(t)
	testkit.OK(t, b.OpenWizard(factor.IntentAdd))
	testkit.OK(t, b.portal.SignIns.DraftPasskey(t.Context(), b.Browser))
	testkit.OK(t, b.AnswerWith(key))
	return key
}

// SignInWithPasskey gives the password, and then answers with a passkey.
func (p *Portal) SignInWithPasskey(oprid string, key *testkit.Authenticator) *Browser {
	p.T.Helper()
	b := p.StartSignIn(oprid)
	if b.Prompt().Kind != factor.Passkey {
		testkit.OK(p.T, b.Switch(factor.Passkey))
	}
	testkit.OK(p.T, b.AnswerWith(key))
	return b
}
