package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestANewExemptionRevivesNoSessionThatTheLastOneEnded(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.AddUser("JDOE", fixture.WithPIV)
	exempt := func() {
		user := p.User("JDOE")
		kit.OK(t, p.Try(func(tx *account.Transaction) error { return tx.Exempt(user, 1) }))
	}
	exempt()
	p.Wait(policy.Day - 15*time.Minute)
	b := p.StartSignIn("JDOE")
	b.SetUpApp()
	p.Wait(15 * time.Minute)
	kit.Equal(t, "signed in once it is over", b.SignedIn(), false)
	exempt()
	kit.Equal(t, "signed in under the next", b.SignedIn(), false)
}
