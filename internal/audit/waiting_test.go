package audit_test

import (
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestAWaitingEventJoinsTheChainOnlyAsItWasWritten(t *testing.T) {
	w := fixture.New(t)
	forged := db.Event{At: 1, Action: audit.SignedIn, Actor: "BOSS", MAC: []byte("no key")}
	w.Write(func(tx *account.Transaction) { tx.DB.AddWaitingEvents([]db.Event{forged}) })
	head, err := audit.Verify(t.Context(), w.Accounts.Store, w.Accounts.Keys, "")
	kit.OK(t, err)
	kit.Equal(t, "rows", head.Seq, 1)
	kit.Equal(t, "sign-ins", len(w.Events(audit.SignedIn)), 0)
	kit.Contains(t, w.Events(audit.Tampered)[0].Detail, "signin.completed, by BOSS")
}
