package account_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

const (
	address     = "192.0.2.1"
	newPassword = "otter fiddle canyon ledger"
)

func giveMethod(w *ruletest.World, oprid string) {
	user := w.User(oprid)
	w.Write(func(tx *account.Transaction) {
		tx.DB.AddMethod(
			&db.Method{UserID: user.ID, Kind: db.KindApp, Default: true, Sealed: tx.Seal(secret.Random(20))},
		)
	})
}

func invite(w *ruletest.World) error {
	user := w.User("JDOE")
	return w.Try(func(tx *account.Transaction) error { return tx.Invite(user) })
}

func opensPasswordPage(w *ruletest.World, token secret.Token) error {
	_, err := w.Accounts.PasswordLinkUser(w.T.Context(), token)
	return err
}

func TestWhoMayBeInvited(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*account.Profile)
		refusal string
	}{
		"system":   {ruletest.AsSystem, "system account gets no emailed link"},
		"disabled": {ruletest.AsDisabled, "disabled"},
		"PIV":      {ruletest.WithPIV, "PIV-enabled"},
	} {
		t.Run(name, func(t *testing.T) {
			w := ruletest.New(t)
			w.AddUser("JDOE", c.change)
			testkit.Fails(t, invite(w), c.refusal)
			testkit.Equal(t, "invitations", len(w.Notices("JDOE", mail.Invited)), 0)
		})
	}
}

func TestInvitationLastsSevenDaysAndUntilEnrollment(t *testing.T) {
	w := ruletest.New(t)
	user := w.AddUser("JDOE")
	testkit.OK(t, invite(w))
	link := w.Link("JDOE", mail.Invited)
	w.Wait(7*24*time.Hour - time.Second)
	testkit.OK(t, opensPasswordPage(w, link))
	w.Wait(2 * time.Second)
	testkit.Is(t, "after seven days", opensPasswordPage(w, link), account.ErrDeadLink)

	testkit.OK(t, invite(w))
	link = w.Link("JDOE", mail.Invited)
	giveMethod(w, "JDOE")
	testkit.Is(t, "once enrolled", opensPasswordPage(w, link), account.ErrDeadLink)
	testkit.Fails(t, invite(w), "has a second step")
	w.Write(func(tx *account.Transaction) { factor.Reset(tx, user) })
	testkit.Is(t, "after a reset", opensPasswordPage(w, link), account.ErrDeadLink)
}

func TestResetLinksLastAnHourAndAreLimited(t *testing.T) {
	w := ruletest.New(t)
	w.AddUser("JDOE")
	giveMethod(w, "JDOE")
	for range 5 {
		testkit.OK(t, w.Accounts.RequestReset(t.Context(), address, "jdoe"))
	}
	sent := w.Notices("JDOE", mail.ResetRequested)
	testkit.Equal(t, "links", len(sent), 3)
	link := secret.Token(sent[0].Token)
	w.Wait(time.Hour - time.Second)
	testkit.OK(t, opensPasswordPage(w, link))
	w.Wait(2 * time.Second)
	testkit.Is(
		t,
		"after an hour",
		w.Accounts.ChoosePassword(t.Context(), address, link, newPassword),
		account.ErrDeadLink,
	)
	testkit.OK(t, w.Accounts.RequestReset(t.Context(), address, "JDOE"))
	testkit.Equal(t, "links after an hour", len(w.Notices("JDOE", mail.ResetRequested)), 4)
}

func TestALinkServesOnePurposeOnce(t *testing.T) {
	w := ruletest.New(t)
	w.AddUser("JDOE")
	testkit.OK(t, invite(w))
	invitation := w.Link("JDOE", mail.Invited)
	testkit.Is(t, "an invitation as a report", w.Accounts.Report(t.Context(), address, invitation), account.ErrDeadLink)
	testkit.OK(t, w.Accounts.ChoosePassword(t.Context(), address, invitation, newPassword))
	testkit.Is(t, "a spent invitation", opensPasswordPage(w, invitation), account.ErrDeadLink)

	report := w.Link("JDOE", mail.PasswordChanged)
	testkit.Is(t, "a report link as an invitation", opensPasswordPage(w, report), account.ErrDeadLink)
	testkit.OK(t, w.Accounts.Report(t.Context(), address, report))
	testkit.Equal(t, "hold", w.User("JDOE").Hold, db.HoldReported)
	testkit.Is(t, "a spent report link", w.Accounts.Report(t.Context(), address, report), account.ErrDeadLink)
}
