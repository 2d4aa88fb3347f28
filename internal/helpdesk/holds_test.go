package helpdesk_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

var (
	contain        = helpdesk.Order{Task: helpdesk.Contain, Note: note}
	keepPassword   = helpdesk.Order{Task: helpdesk.Reset, Note: note}
	takePassword   = helpdesk.Order{Task: helpdesk.Reset, Note: note, Scope: helpdesk.Scope{Password: true}}
	removePassword = helpdesk.Order{Task: helpdesk.RemovePassword, Note: note}
)

// imports applies a roster, as an operator's command does or as a pull does.
func (c *caller) imports(by account.Actor, content string) {
	c.T.Helper()
	file := io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
	options := roster.Options{Invite: true, Enable: by == account.Operator}
	result, err := (&roster.Service{Accounts: c.Accounts}).Import(c.T.Context(), by, file, options)
	kit.OK(c.T, err)
	kit.Equal(c.T, "applied", result.Applied, true)
}

// The table under "Recovery" in docs/states.md.
func TestWhatLiftsEachHold(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	holds := []db.Hold{db.HoldLocks, db.HoldReported, db.HoldContained}
	for i, row := range []struct {
		order helpdesk.Order
		lifts []db.Hold
	}{
		{keepPassword, nil},
		{removePassword, holds[:1]},
		{takePassword, holds[:2]},
		{fullReset, holds},
	} {
		for _, hold := range holds {
			c := newCaller(p, fmt.Sprint(hold, i), situation{hold: hold, enrolled: true, hasPassword: true})
			outcome := c.give(row.order)
			left, notices := hold, 0
			if slices.Contains(row.lifts, hold) {
				left, notices = "", 1
			}
			kit.Equal(t, c.oprid+": the hold", c.file().Hold, left)
			kit.Equal(t, c.oprid+": the hold that staff are told of", outcome.Hold, left)
			kit.Equal(t, c.oprid+": notices", len(c.Notices(c.oprid, mail.Unlocked)), notices)
		}
	}
	kit.Equal(t, "events", len(p.Events(db.Action(mail.Unlocked))), 6)
}

func TestAGuessersPasswordEnrollsNothingAfterAResetThatKeepsIt(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.guessedAt(policy.CodeLocks)
	kit.Equal(t, "removed", c.give(keepPassword).Removed, helpdesk.Removed{Methods: true})
	c.Wait(policy.Day)
	kit.Fails(t, c.NewBrowser().GivePassword("JDOE", fixture.Password), "on hold")
	kit.Contains(t, c.Notices("JDOE", mail.MethodsReset)[0].Next, "still on hold")
}

func TestAResetOfAHeldAccountWithNoMethodReportsWhatItDid(t *testing.T) {
	t.Parallel()
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{hold: db.HoldReported, hasPassword: true})
	kept := c.give(keepPassword)
	kit.Equal(t, "changed with no box ticked", kept.Changed, false)
	kit.Equal(t, "hold", kept.Hold, db.HoldReported)
	kit.Equal(t, "notes", len(c.Events(audit.Noted)), 0)
	full := c.give(fullReset)
	kit.Equal(t, "removed with every box ticked", full.Removed, helpdesk.Removed{Password: true})
	kit.Equal(t, "hold", full.Hold, "")
	kit.Equal(t, "notes", len(c.Events(audit.Noted)), 1)
	kit.Equal(t, "resets announced", len(c.Events(db.Action(mail.MethodsReset))), 0)
}

func TestOnlyAFullRecoveryEndsContainment(t *testing.T) {
	for name, outside := range map[string]bool{"portal passwords": false, "outside passwords": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := enrolledCaller(t)
			c.addsPersonal()
			phished := fixture.Password
			if outside {
				c.UseSource()
				phished = fixture.SourcePassword
			}
			c.give(contain)
			kit.Equal(t, "the session lasts", c.session.SignedIn(), false)
			kit.Contains(t, c.file().Status, "password suspect")
			kit.Equal(t, "addresses told", len(c.Notices("JDOE", mail.Contained)), 2)
			outlastsAllElse(c, phished)

			c.give(fullReset)
			kit.Equal(t, "held", c.file().Held, false)
			kit.Equal(t, "personal address", c.User("JDOE").PersonalEmail, "")
			kit.Equal(t, "suspect", c.file().Suspect, outside)
			thief := c.NewBrowser()
			if err := thief.GivePassword("JDOE", phished); outside {
				kit.OK(t, err)
				kit.Fails(t, c.SignIns.DraftApp(t.Context(), thief.Browser, "Authy"))
			} else {
				kit.Fails(t, err, "could not sign you in")
			}
		})
	}
}

func outlastsAllElse(c *caller, phished string) {
	t := c.T
	reenables := func(by account.Actor) {
		c.imports(by, "oprid,disabled\nJDOE,true\n")
		c.imports(by, "oprid,disabled\nJDOE,false\n")
		kit.Equal(t, "disabled", c.User("JDOE").Disabled, false)
	}
	for _, step := range []struct {
		name string
		do   func()
	}{
		{"a month", func() { c.Wait(30 * policy.Day) }},
		{"a pull", func() { reenables(account.Roster) }},
		{"an import", func() { reenables(account.Operator) }},
		{"Unlock", func() { kit.Fails(t, c.desk.Unlock(t.Context(), account.Operator, "JDOE"), "is contained") }},
		{"a report", func() { kit.OK(t, c.Accounts.Report(t.Context(), somewhere, c.Link("JDOE", mail.Enabled))) }},
		{"a new password", func() {
			hash, err := c.Accounts.HashPassword(t.Context(), fixture.Password)
			kit.OK(t, err)
			c.give(helpdesk.Order{Task: helpdesk.SetPassword, Hash: hash})
		}},
		{"a reset that keeps the password", func() { c.give(keepPassword) }},
		{"the password's removal", func() { c.give(removePassword) }},
		{"a reset that keeps the personal address", func() { c.give(takePassword) }},
	} {
		step.do()
		c.Wait(time.Minute)
		kit.Equal(t, "the hold after "+step.name, c.file().Hold, db.HoldContained)
		kit.Fails(t, c.NewBrowser().GivePassword("JDOE", phished))
		kit.Fails(t, c.usesCard("eauth-JDOE"), "on hold")
		kit.Equal(t, "a password link after "+step.name, c.choosesPasswordFrom(owners), false)
	}
}

func TestAnOrderThatChangesAnythingIsRecorded(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.give(helpdesk.Order{Task: helpdesk.EndSessions})
	c.StartSignIn("JDOE")
	kit.Equal(t, "a pending sign-in ended", c.give(helpdesk.Order{Task: helpdesk.EndSessions}).Changed, true)
	kit.Equal(t, "sign-outs", len(c.Events(db.Action(mail.SessionsEnded))), 2)

	c.imports(account.Roster, "oprid,disabled\nJDOE,true\n")
	kit.Equal(t, "disabled for good", c.give(helpdesk.Order{Task: helpdesk.Disable}).Changed, true)
	kit.Equal(t, "disabled by", c.Events(db.Action(mail.Disabled))[0].Actor, account.Operator.Name)
}

// An upload goes on in its administrator's name after their sessions have ended.
func TestAClosedAdministratorsImportIsRefused(t *testing.T) {
	t.Parallel()
	for name, closes := range map[string]func(*caller){
		"contained": func(c *caller) { c.give(helpdesk.Order{Task: helpdesk.Contain, Note: note}) },
		"in doubt":  func(c *caller) { c.edit(named("Petra Davis", "999")) },
	} {
		c := paul(t)
		c.edit(fixture.AsAdmin)
		closes(c)
		const rows = "oprid,name,role\nTHIEF,Thief,admin\n"
		file := io.NewSectionReader(strings.NewReader(rows), 0, int64(len(rows)))
		by := account.As(c.User("JDOE"), somewhere)
		_, err := (&roster.Service{Accounts: c.Accounts}).Import(t.Context(), by, file, roster.Options{})
		kit.Is(t, name, err, account.ErrForbidden)
	}
}
