package account_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const (
	address     = "192.0.2.1"
	newPassword = "otter fiddle canyon ledger"
)

func giveMethod(w *fixture.World, oprid string) {
	user := w.User(oprid)
	w.Write(func(tx *account.Transaction) {
		tx.DB.AddMethod(
			&db.Method{UserID: user.ID, Kind: db.KindApp, Default: true, Sealed: tx.Seal(secret.Random(20))},
		)
	})
}

func invite(w *fixture.World) error {
	user := w.User("JDOE")
	return w.Try(func(tx *account.Transaction) error { return tx.Invite(user) })
}

func opensPasswordPage(w *fixture.World, token secret.Token) error {
	_, err := w.Accounts.PasswordLinkUser(w.T.Context(), token)
	return err
}

func TestWhoMayBeInvited(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*account.Profile)
		refusal string
	}{
		"system":   {fixture.AsSystem, "system account gets no emailed link"},
		"disabled": {fixture.AsDisabled, "disabled"},
		"PIV":      {fixture.WithPIV, "PIV-enabled"},
	} {
		t.Run(name, func(t *testing.T) {
			w := fixture.New(t)
			w.AddUser("JDOE", c.change)
			kit.Fails(t, invite(w), c.refusal)
			kit.Equal(t, "invitations", len(w.Notices("JDOE", mail.Invited)), 0)
		})
	}
}

func TestInvitationLastsSevenDaysAndUntilEnrollment(t *testing.T) {
	w := fixture.New(t)
	user := w.AddUser("JDOE")
	kit.OK(t, invite(w))
	link := w.Link("JDOE", mail.Invited)
	w.Wait(7*24*time.Hour - time.Second)
	kit.OK(t, opensPasswordPage(w, link))
	w.Wait(2 * time.Second)
	kit.Is(t, "after seven days", opensPasswordPage(w, link), account.ErrDeadLink)

	kit.OK(t, invite(w))
	link = w.Link("JDOE", mail.Invited)
	giveMethod(w, "JDOE")
	kit.Is(t, "once enrolled", opensPasswordPage(w, link), account.ErrDeadLink)
	kit.Fails(t, invite(w), "has a second step")
	w.Write(func(tx *account.Transaction) {
		factor.Reset(tx, user)
		tx.Recovered(user)
	})
	kit.Is(t, "after a reset", opensPasswordPage(w, link), account.ErrDeadLink)
}

func TestResetLinksLastAnHourAndAreLimited(t *testing.T) {
	w := fixture.New(t)
	w.AddUser("JDOE")
	giveMethod(w, "JDOE")
	for range 5 {
		kit.OK(t, w.Accounts.RequestReset(t.Context(), address, "jdoe"))
	}
	sent := w.Notices("JDOE", mail.ResetRequested)
	kit.Equal(t, "links", len(sent), 3)
	link := secret.Token(sent[0].Token)
	w.Wait(time.Hour - time.Second)
	kit.OK(t, opensPasswordPage(w, link))
	w.Wait(2 * time.Second)
	kit.Is(
		t,
		"after an hour",
		w.Accounts.ChoosePassword(t.Context(), address, link, newPassword),
		account.ErrDeadLink,
	)
	kit.OK(t, w.Accounts.RequestReset(t.Context(), address, "JDOE"))
	kit.Equal(t, "links after an hour", len(w.Notices("JDOE", mail.ResetRequested)), 4)
}

func TestALinkServesOnePurposeOnce(t *testing.T) {
	w := fixture.New(t)
	w.AddUser("JDOE")
	kit.OK(t, invite(w))
	invitation := w.Link("JDOE", mail.Invited)
	kit.Is(t, "an invitation as a report", w.Accounts.Report(t.Context(), address, invitation), account.ErrDeadLink)
	kit.OK(t, w.Accounts.ChoosePassword(t.Context(), address, invitation, newPassword))
	kit.Is(t, "a spent invitation", opensPasswordPage(w, invitation), account.ErrDeadLink)

	report := w.Link("JDOE", mail.PasswordChanged)
	kit.Is(t, "a report link as an invitation", opensPasswordPage(w, report), account.ErrDeadLink)
	kit.OK(t, w.Accounts.Report(t.Context(), address, report))
	kit.Equal(t, "hold", w.User("JDOE").Hold, db.HoldReported)
	kit.Is(t, "a spent report link", w.Accounts.Report(t.Context(), address, report), account.ErrAlreadyHeld)
}
