package e2e

import (
	"testing"

	"empowhr-mfa/internal/account"
)

func TestNobodyIsSentToEAuthWhereThereIsNone(t *testing.T) {
	t.Parallel()
	p := newSite(t).visitor()
	says := func(text string) {
		t.Helper()
		p.sees(text)
		p.doesNotSee("eAuth")
	}
	p.startsSignIn("NOBODY")
	says("We could not sign you in")
	c := p.http()
	c.open("/mfa/login?reason=" + string(account.EndedNeedsPIV))
	says("requires your PIV card")
	c.open("/mfa/forgot")
	says("you need no password")
	p.fill("User ID", "NOBODY")
	p.press("Email me a link")
	says("Check your email")
}
