package signin_test

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
)

func TestAddingABackupLeavesAPasswordFlagged(t *testing.T) {
	p := ruletest.NewPortal(t)
	b := p.Enroll("JDOE", "+12025550143")
	user := p.User("JDOE")
	p.Write(func(tx *account.Transaction) { tx.RequireIssuedCode(user) })
	testkit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	testkit.Equal(t, "methods", len(p.Methods("JDOE")), 2)
	testkit.Equal(t, "flagged", p.User("JDOE").IssuedCodeOnly, true)
}
