package account_test

import (
	"strings"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestNoAuditRowHoldsAPersonalAddress(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	w.AddUser("JDOE")
	for _, home := range []string{"zeno.o'hara+hr@home.example", "Éowyn@home.example"} {
		kit.OK(t, askPersonal(w, "JDOE", home))
		kit.OK(t, w.Accounts.ConfirmPersonalEmail(t.Context(), address, w.Link("JDOE", mail.PersonalEmailAsked)))
	}
	for _, topic := range []mail.Topic{mail.PersonalEmailChanged, mail.PersonalEmailPending, mail.Reported} {
		kit.OK(t, w.Accounts.Report(t.Context(), address, w.Link("JDOE", topic)))
	}
	user := w.User("JDOE")
	w.Write(func(tx *account.Transaction) {
		tx.Record(audit.Noted, user, "Reason: Wrote from <other@home.example>, not jdoe@agency.example.")
		tx.RemoveSuspectEmail(user)
	})
	var record strings.Builder
	kit.OK(t, audit.Export(t.Context(), w.Accounts.Store, db.EventQuery{}, &record))
	kit.Lacks(t, record.String(), "eno", "hara", "owyn", "other@")
	kit.Contains(t, record.String(), "From z***@home.example to É***@home.example", "not jdoe@agency.example.")
	kit.Contains(t, w.Notices("JDOE", mail.PersonalEmailPending)[0].Detail, "zeno.o'hara+hr@home.example")
}
