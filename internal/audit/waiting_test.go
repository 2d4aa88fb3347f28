package audit_test

import (
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
)

func TestAWaitingEventJoinsTheChainOnlyAsItWasWritten(t *testing.T) {
	w := ruletest.New(t)
	forged := db.Event{At: 1, Action: audit.SignedIn, Actor: "BOSS", MAC: []byte("no key")}
	w.Write(func(tx *account.Transaction) { tx.DB.AddWaitingEvents([]db.Event{forged}) })
	head, err := audit.Verify(t.Context(), w.Accounts.Store, w.Accounts.Keys, "")
	testkit.OK(t, err)
	testkit.Equal(t, "rows", head.Seq, 1)
	testkit.Equal(t, "sign-ins", len(w.Events(audit.SignedIn)), 0)
	testkit.Contains(t, w.Events(audit.Tampered)[0].Detail, "signin.completed, by BOSS")
}
