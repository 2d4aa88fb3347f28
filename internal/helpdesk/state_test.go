package helpdesk_test

import (
	"fmt"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

var note = helpdesk.Note{Reason: "Lost phone"}

// desk is the help desk, as an operator uses it on the account JDOE.
type desk struct {
	*fixture.World
	*helpdesk.Service
}

func newDesk(t *testing.T, changes ...func(*account.Profile)) desk {
	w := fixture.New(t)
	w.AddUser("JDOE", changes...)
	return desk{w, &helpdesk.Service{Accounts: w.Accounts}}
}

func (d desk) file() helpdesk.File {
	file, err := d.Open(d.T.Context(), account.Operator, "JDOE")
	kit.OK(d.T, err)
	return file
}

func (d desk) change(change func(*account.Transaction, *account.User)) {
	user := d.User("JDOE")
	d.Write(func(tx *account.Transaction) {
		change(tx, user)
		tx.DB.SaveUser(user)
	})
}

func enroll(tx *account.Transaction, user *account.User) {
	tx.DB.AddMethod(&db.Method{UserID: user.ID, Kind: db.KindApp, Default: true, Sealed: tx.Seal(secret.Random(20))})
}

func (d desk) do(task helpdesk.Task) error {
	ctx := d.T.Context()
	switch task {
	case helpdesk.Unlock:
		return d.Unlock(ctx, account.Operator, "JDOE")
	case helpdesk.Invite:
		return d.Invite(ctx, account.Operator, "JDOE")
	case helpdesk.Exempt:
		return d.Exempt(ctx, account.Operator, "JDOE", 3, note)
	case helpdesk.RemovePassword:
		return d.RemovePassword(ctx, account.Operator, "JDOE", note)
	default:
		return d.Reset(ctx, account.Operator, "JDOE", note, d.file().SafeScope())
	}
}

// What the page offers is what the action does, for every kind of account in every condition.
func TestATaskIsAllowedExactlyWhenItTakesEffect(t *testing.T) {
	effects := map[helpdesk.Task]mail.Topic{
		helpdesk.Unlock:         mail.Unlocked,
		helpdesk.Invite:         mail.Invited,
		helpdesk.Reset:          mail.Topic(audit.Noted),
		helpdesk.RemovePassword: mail.PasswordRemoved,
		helpdesk.Exempt:         mail.ExemptionGranted,
	}
	kinds := map[string][]func(*account.Profile){
		"employee":      nil,
		"PIV":           {fixture.WithPIV},
		"system":        {fixture.AsSystem},
		"disabled, PIV": {fixture.AsDisabled, fixture.WithPIV},
	}
	conditions := map[string]func(*account.Transaction, *account.User){
		"new":      func(tx *account.Transaction, u *account.User) { tx.StorePassword(u, "") },
		"enrolled": enroll,
		"reported": func(_ *account.Transaction, u *account.User) { u.Hold = db.HoldReported },
	}
	for kind, changes := range kinds {
		for condition, change := range conditions {
			for task, effect := range effects {
				t.Run(fmt.Sprint(kind, "/", condition, "/", effect), func(t *testing.T) {
					t.Parallel()
					d := newDesk(t, changes...)
					d.change(change)
					allowed := d.file().Allows(task)
					err := d.do(task)
					if allowed {
						kit.OK(t, err)
					}
					kit.Equal(t, "took effect", len(d.Events(db.Action(effect))) > 0, allowed)
				})
			}
		}
	}
}

func TestWhoMayActOnWhom(t *testing.T) {
	d := newDesk(t)
	agent := account.As(d.AddUser("AGENT", fixture.AsNCC), "192.0.2.1")
	admin := account.As(d.AddUser("BOSS", fixture.AsAdmin), "192.0.2.1")
	gone := account.As(d.AddUser("GONE", fixture.AsAdmin, fixture.AsDisabled), "192.0.2.1")
	employee := account.As(d.AddUser("PEER"), "192.0.2.1")
	d.AddUser("PSBATCH", fixture.AsSystem)
	for _, c := range []struct {
		actor  account.Actor
		target string
		want   error
	}{
		{agent, "jdoe", nil},
		{agent, "BOSS", account.ErrForbidden},
		{agent, "PSBATCH", account.ErrForbidden},
		{agent, "NOBODY", account.ErrNotFound},
		{admin, "AGENT", nil},
		{admin, " boss", account.ErrOwnAccount},
		{gone, "JDOE", account.ErrForbidden},
		{employee, "JDOE", account.ErrForbidden},
		{account.Operator, "BOSS", nil},
	} {
		kit.Is(t, c.actor.Name+" on "+c.target, d.Unlock(t.Context(), c.actor, c.target), c.want)
	}
}

func TestANoteIsRequiredAndHidesPhoneNumbers(t *testing.T) {
	d := newDesk(t)
	d.change(enroll)
	kit.Fails(
		t,
		d.Reset(t.Context(), account.Operator, "JDOE", helpdesk.Note{Reason: " "}, helpdesk.Scope{}),
		"Enter a reason",
	)
	full := helpdesk.Note{Reason: "Lost 202-555-0143", Ticket: "2025550199", Identity: "Badge"}
	kit.OK(t, d.Reset(t.Context(), account.Operator, "JDOE", full, helpdesk.Scope{}))
	want := "Reason: Lost (***) ***-0143; Ticket: 2025550199; Identity check: Badge"
	kit.Equal(t, "note", d.Events(audit.Noted)[0].Detail, want)
}
