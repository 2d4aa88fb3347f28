package alert_test

import (
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/kit"
)

func TestARotationThatWasTakenForAForgeryRaisesNoAlert(t *testing.T) {
	s := newSite(t)
	key := s.Accounts.Keys.IDs()[0]
	s.Write(func(tx *account.Transaction) { tx.DB.AddKeyID(key, tx.Now) })
	plant := func(detail string) {
		event := db.Event{At: db.At(s.Now()), Action: audit.KeyRotated, Actor: account.Operator.Name, Detail: detail,
			MAC: []byte("no key")}
		s.Write(func(tx *account.Transaction) { tx.DB.AddWaitingEvents([]db.Event{event}) })
		kit.OK(t, audit.CatchUp(t.Context(), s.Accounts.Store, s.Accounts.Keys))
		s.pass()
	}
	plant(audit.RotatedTo(key))
	s.isQuiet("after a true rotation")
	plant(audit.RotatedTo("another"))
	s.only(alert.Tampering, 0)
}
