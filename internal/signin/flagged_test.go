package signin_test

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestAddingABackupLeavesAPasswordFlagged(t *testing.T) {
	p := fixture.NewPortal(t)
	b := p.Enroll("JDOE", "+12025550143")
	user := p.User("JDOE")
	p.Write(func(tx *account.Transaction) { fixture.RequireIssuedCode(tx, user) })
	kit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	kit.Equal(t, "methods", len(p.Methods("JDOE")), 2)
	kit.Equal(t, "flagged", p.User("JDOE").IssuedCodeOnly, true)
}
