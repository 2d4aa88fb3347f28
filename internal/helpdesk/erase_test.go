package helpdesk_test

import (
	"fmt"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

var erasure = helpdesk.Order{Task: helpdesk.Erase, Note: helpdesk.Note{Reason: "Left"}}

func TestOnlyAnOperatorErasesAndOnlyADisabledAccount(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	w.AddUser("JDOE")
	boss := account.As(w.AddUser("BOSS", fixture.AsAdmin), "192.0.2.1")
	erase := func() error { return desk.Give(t.Context(), account.Operator, "JDOE", erasure) }
	kit.Fails(t, erase(), "Disable it first")
	kit.OK(t, desk.Disable(t.Context(), boss, "JDOE"))
	kit.Is(t, "an administrator", desk.Give(t.Context(), boss, "JDOE", erasure), account.ErrForbidden)
	kit.OK(t, erase())
	kit.OK(t, erase())
	kit.Equal(t, "erasures", len(w.Events(audit.Erased)), 1)

	kit.OK(t, desk.SetPassword(t.Context(), "JDOE", fixture.Password))
	kit.OK(t, erase())
	kit.Equal(t, "a password that was set since", w.User("JDOE").PasswordHash, "")
}

func TestErasingIsNoWayRoundAHoldADisputeOrADoubt(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	w.AddUser("JDOE")
	edit := func(change func(*account.Profile)) {
		kit.OK(t, desk.Edit(t.Context(), account.Operator, "JDOE", func(p *account.Profile) error {
			change(p)
			return nil
		}))
	}
	edit(func(p *account.Profile) { p.Email = "thief@elsewhere.example" })
	kit.OK(t, w.Accounts.Report(t.Context(), "192.0.2.1", w.Link("JDOE", mail.EmailChanged)))
	edit(fixture.AsDisabled)
	edit(func(p *account.Profile) { p.Name = "Someone Else" })
	kit.OK(t, desk.Give(t.Context(), account.Operator, "JDOE", erasure))
	user := w.User("JDOE")
	kit.Equal(t, "password", user.PasswordHash, "")
	kit.Equal(t, "hold", user.Hold, account.HoldReported)
	kit.Equal(t, "in doubt", user.InDoubt, true)
	w.Read(func(tx *account.Transaction) {
		kit.Equal(t, "disputed", tx.OpenDispute(user, db.FieldEmail) != nil, true)
	})
}

func TestTheSweepErasesLeaversInTimeButNeverAContainedOne(t *testing.T) {
	t.Parallel()
	const many = 30 // more than go at once
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	keep := account.Retention{Leavers: 30 * policy.Day}
	sweep := func(want int) {
		t.Helper()
		fixture.TrustClock(t, w.Accounts)
		due, err := w.Accounts.Overdue(t.Context(), keep)
		kit.OK(t, err)
		kit.Equal(t, "due", due.Leavers, want)
		before := len(w.Events(audit.Erased))
		kit.OK(t, w.Accounts.EraseLeavers(t.Context(), account.Retention{}))
		kit.Equal(t, "erased while it is off", len(w.Events(audit.Erased)), before)
		kit.OK(t, w.Accounts.EraseLeavers(t.Context(), keep))
		kit.Equal(t, "erased", len(w.Events(audit.Erased))-before, want)
	}
	rehireAndLeave := func(oprid string) {
		kit.OK(t, desk.Give(t.Context(), account.Operator, oprid, helpdesk.Order{Task: helpdesk.Enable}))
		kit.OK(t, desk.Disable(t.Context(), account.Operator, oprid))
	}
	for n := range many {
		w.AddUser(fmt.Sprint("GONE", n), fixture.AsDisabled)
	}
	w.AddUser("HERE")
	w.AddUser("BACK", fixture.AsDisabled)
	w.AddUser("HELD")
	kit.OK(t, desk.Contain(t.Context(), account.Operator, "HELD", erasure.Note))
	kit.OK(t, desk.Disable(t.Context(), account.Operator, "HELD"))
	sweep(0)
	w.Wait(keep.Leavers)
	fixture.TrustClock(t, w.Accounts)
	rehireAndLeave("BACK")
	sweep(0)
	w.Wait(time.Second)
	sweep(many)
	sweep(0)
	kit.Equal(t, "BACK has a password", w.User("BACK").PasswordHash != "", true)
	rehireAndLeave("GONE0")
	w.Wait(10 * keep.Leavers)
	sweep(2)
	for oprid, kept := range map[string]bool{"GONE1": false, "BACK": false, "HERE": true, "HELD": true} {
		kit.Equal(t, oprid+" has a password", w.User(oprid).PasswordHash != "", kept)
	}
}
