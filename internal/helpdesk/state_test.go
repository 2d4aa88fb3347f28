package helpdesk_test

import (
	"fmt"
	"testing"
	"time"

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

// desk is the help desk, as an operator uses it on one account.
type desk struct {
	*fixture.World
	*fixture.Desk
	oprid string
}

func deskFor(w *fixture.World, oprid string, changes ...func(*account.Profile)) desk {
	w.AddUser(oprid, changes...)
	return desk{w, fixture.NewDesk(w.Accounts), oprid}
}

func newDesk(t *testing.T) desk {
	return deskFor(fixture.New(t), "JDOE")
}

func (d desk) file() helpdesk.File {
	file, err := d.Open(d.T.Context(), account.Operator, d.oprid)
	kit.OK(d.T, err)
	return file
}

func (d desk) change(change func(*account.Transaction, *account.User)) {
	user := d.User(d.oprid)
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
		return d.Unlock(ctx, account.Operator, d.oprid)
	case helpdesk.Contain:
		return d.Contain(ctx, account.Operator, d.oprid, note)
	case helpdesk.Invite:
		return d.Invite(ctx, account.Operator, d.oprid)
	case helpdesk.Exempt:
		return d.Exempt(ctx, account.Operator, d.oprid, 3, note)
	case helpdesk.RemovePassword:
		return d.RemovePassword(ctx, account.Operator, d.oprid, note)
	case helpdesk.IssueSetupCode:
		_, err := d.IssueSetupCode(ctx, account.Operator, d.oprid, helpdesk.Note{Reason: "New", Identity: "Badge"})
		return err
	default:
		return d.Reset(ctx, account.Operator, d.oprid, note, helpdesk.Scope{AllIfHeld: true})
	}
}

var kinds = map[string][]func(*account.Profile){
	"employee":      nil,
	"PIV":           {fixture.WithPIV},
	"system":        {fixture.AsSystem},
	"disabled":      {fixture.AsDisabled},
	"disabled, PIV": {fixture.AsDisabled, fixture.WithPIV},
}

// conditions put an account that has a password and no method into each state that a task depends on.
var conditions = map[string]func(*account.Transaction, *account.User){
	"as added":     func(*account.Transaction, *account.User) {},
	"no password":  func(tx *account.Transaction, u *account.User) { tx.StorePassword(u, "") },
	"enrolled":     enroll,
	"reported":     func(_ *account.Transaction, u *account.User) { u.Hold = db.HoldReported },
	"contained":    func(_ *account.Transaction, u *account.User) { u.Hold = db.HoldContained },
	"five locks":   func(_ *account.Transaction, u *account.User) { u.Hold = db.HoldLocks },
	"wrong codes":  func(_ *account.Transaction, u *account.User) { u.CodeFailures = 1 },
	"code locked":  func(tx *account.Transaction, u *account.User) { u.CodeLockedUntil = tx.Now.Add(time.Minute) },
	"lock run out": func(tx *account.Transaction, u *account.User) { u.CodeLockedUntil = tx.Now },
	"password locked": func(tx *account.Transaction, u *account.User) {
		u.PasswordLockedUntil = tx.Now.Add(time.Minute)
	},
	"held, with nothing to remove": func(tx *account.Transaction, u *account.User) {
		tx.StorePassword(u, "")
		u.Hold = db.HoldLocks
	},
	"address disputed": func(tx *account.Transaction, u *account.User) {
		tx.DB.AddDispute(&db.Dispute{UserID: u.ID, Field: db.FieldEmail, Value: u.Email, CreatedAt: tx.Now})
	},
	"only a disputed eAuth ID": func(tx *account.Transaction, u *account.User) {
		tx.StorePassword(u, "")
		u.EAuthID = "eauth-" + u.OPRID
		tx.DB.AddDispute(&db.Dispute{UserID: u.ID, Field: db.FieldEAuthID, Value: u.EAuthID, CreatedAt: tx.Now})
	},
	"needs an issued code": func(_ *account.Transaction, u *account.User) { u.IssuedCodeOnly = true },
}

// What the page offers is what the action does, for every kind of account in every condition.
func TestATaskIsAllowedExactlyWhenItTakesEffect(t *testing.T) {
	effects := map[helpdesk.Task]db.Action{
		helpdesk.Unlock:         db.Action(mail.Unlocked),
		helpdesk.Invite:         db.Action(mail.Invited),
		helpdesk.Contain:        db.Action(mail.Contained),
		helpdesk.Reset:          audit.Noted,
		helpdesk.RemovePassword: db.Action(mail.PasswordRemoved),
		helpdesk.Exempt:         db.Action(mail.ExemptionGranted),
		helpdesk.IssueSetupCode: db.Action(mail.SetupCodeIssued),
	}
	for task, effect := range effects {
		for _, setupCodes := range []bool{false, true} {
			t.Run(fmt.Sprint(effect, "/set-up codes ", setupCodes), func(t *testing.T) {
				t.Parallel()
				tryEverywhere(t, task, effect, setupCodes)
			})
		}
	}
}

func tryEverywhere(t *testing.T, task helpdesk.Task, effect db.Action, setupCodes bool) {
	w := fixture.New(t)
	w.Accounts.ConfirmSetup = setupCodes
	seen := map[bool]int{}
	for kind, changes := range kinds {
		for condition, change := range conditions {
			d := deskFor(w, fmt.Sprint("USER", seen[true]+seen[false]), changes...)
			d.change(change)
			allowed := d.file().Allows(task)
			seen[allowed]++
			before := len(d.Events(effect))
			err := d.do(task)
			tookEffect := len(d.Events(effect)) > before
			if tookEffect != allowed || allowed && err != nil {
				t.Errorf("%s, %s: allowed %t, took effect %t, error %v", kind, condition, allowed, tookEffect, err)
			}
		}
	}
	kit.Equal(t, "it was both allowed and refused", len(seen), 2)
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
