package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
)

func TestANewExemptionRevivesNoSessionThatTheLastOneEnded(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.AddUser("JDOE", ruletest.WithPIV)
	exempt := func() {
		user := p.User("JDOE")
		testkit.OK(t, p.Try(func(tx *account.Transaction) error { return tx.Exempt(user, 1) }))
	}
	exempt()
	p.Wait(limit.Day - 15*time.Minute)
	b := p.StartSignIn("JDOE")
	b.SetUpApp()
	p.Wait(15 * time.Minute)
	testkit.Equal(t, "signed in once it is over", b.SignedIn(), false)
	exempt()
	testkit.Equal(t, "signed in under the next", b.SignedIn(), false)
}
