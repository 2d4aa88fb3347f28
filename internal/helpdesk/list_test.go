package helpdesk_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// runs gives a list's order, and words what was reported of each account.
func (d desk) runs(ctx context.Context, by account.Actor, list helpdesk.List) (string, error) {
	var lines []string
	also := list.Report
	list.Report = func(outcome helpdesk.Outcome, refusal error) {
		word := map[bool]string{true: "changed", false: "idle"}[outcome.Changed]
		if refusal != nil {
			word = "refused"
		}
		lines = append(lines, outcome.OPRID+" "+word)
		if also != nil {
			also(outcome, refusal)
		}
	}
	err := d.DoList(ctx, by, list)
	return strings.Join(lines, ", "), err
}

func TestHowAListWasSavedDoesNoHarm(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.AddUser("Ann")
	for name, content := range map[string]string{
		"plain":                "JDOE\nAnn\n",
		"no last break":        "JDOE\nAnn",
		"a mark and CRLF":      "\ufeffJDOE\r\nAnn\r\n",
		"CR alone":             "JDOE\rAnn\r",
		"blanks and case":      "\n \t\n jdoe \n\u200b\nANN\n\n",
		"two lists joined":     "\ufeffJDOE\r\n\ufeffann\r\njdoe\r\n",
		"PowerShell's UTF-16":  "\xff\xfeJ\x00D\x00O\x00E\x00\r\x00\n\x00A\x00n\x00n\x00",
		"the other byte order": "\xfe\xff\x00J\x00D\x00O\x00E\x00\n\x00A\x00n\x00n",
	} {
		typed, err := helpdesk.ReadList(strings.NewReader(content))
		kit.OK(t, err)
		oprids, err := d.Resolve(t.Context(), typed)
		kit.OK(t, err)
		kit.Equal(t, name, fmt.Sprint(oprids), "[JDOE Ann]")
	}
	for content, refusal := range map[string]string{
		"":               "has no OPRID",
		"\ufeff \r\n":    "has no OPRID",
		"PK\x03\x04\x00": "not plain text",
	} {
		_, err := helpdesk.ReadList(strings.NewReader(content))
		kit.Fails(t, err, refusal)
	}
}

func TestAListThatCannotBeCarriedOutChangesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	agent := account.As(d.AddUser("AGENT", fixture.AsNCC), somewhere)
	events := len(d.Events(""))
	many := []string{"JDOE"}
	for i := range 600 {
		many = append(many, fmt.Sprint("NOBODY", i))
	}
	for refusal, c := range map[string]struct {
		by   account.Actor
		list helpdesk.List
	}{
		`OPRID "nobody". Nothing`: {
			account.Operator, helpdesk.List{Order: contain, OPRIDs: []string{"JDOE", "nobody"}},
		},
		`"NOBODY19" and 580 more`: {account.Operator, helpdesk.List{Order: contain, OPRIDs: many}},
		"not allowed":             {agent, helpdesk.List{Order: contain, OPRIDs: many}},
		"Enter a reason": {
			account.Operator, helpdesk.List{Order: helpdesk.Order{Task: helpdesk.Contain}, OPRIDs: many[:1]},
		},
	} {
		said, err := d.runs(t.Context(), c.by, c.list)
		kit.Fails(t, err, refusal)
		kit.Equal(t, "reported", said, "")
	}
	kit.Equal(t, "held", d.file().Held, false)
	kit.Equal(t, "events", len(d.Events("")), events)
}

func TestADryRunReportsWhatTheRunThenDoes(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	boss := account.As(d.AddUser("BOSS", fixture.AsAdmin), somewhere)
	kit.OK(t, deskFor(d.World, "EARLIER").do(helpdesk.Contain))
	for _, dry := range []bool{true, false} {
		list := helpdesk.List{Order: contain, OPRIDs: []string{"boss", "earlier", "jdoe"}, DryRun: dry}
		said, err := d.runs(t.Context(), boss, list)
		kit.OK(t, err)
		kit.Equal(t, "reported", said, "BOSS refused, EARLIER idle, JDOE changed")
		kit.Equal(t, "held", d.file().Held, !dry)
		kit.Equal(t, "told", len(d.Notices("JDOE", mail.Contained)) == 1, !dry)
		kit.Equal(t, "noted", len(d.Events(audit.Noted)) == 2, !dry)
	}
}

func TestAListThatWasCutShortCanBeRepeated(t *testing.T) {
	const users = 30
	for topic, order := range map[mail.Topic]helpdesk.Order{
		mail.Contained:        contain,
		mail.PasswordRemoved:  takePassword,
		mail.PasswordSuspect:  takePassword,
		mail.Unlocked:         unlock,
		mail.Disabled:         {Task: helpdesk.Disable},
		mail.Invited:          {Task: helpdesk.Invite},
		mail.ExemptionGranted: {Task: helpdesk.Exempt, Note: note, Days: 2},
	} {
		t.Run(string(topic), func(t *testing.T) {
			t.Parallel()
			w := fixture.New(t)
			w.Accounts.Passwords.Outside = topic == mail.PasswordSuspect
			list := helpdesk.List{Order: order}
			var d desk
			for i := range users {
				d = deskFor(
					w,
					fmt.Sprint("USER", i),
					func(p *account.Profile) { p.PIV = order.Task == helpdesk.Exempt },
				)
				d.change((*account.Transaction).CountWrongPassword)
				list.OPRIDs = append(list.OPRIDs, d.oprid)
			}
			ctx, cut := context.WithCancel(t.Context())
			defer cut()
			list.Report = func(helpdesk.Outcome, error) { cut() }
			said, err := d.runs(ctx, account.Operator, list)
			kit.Is(t, "the first run", err, context.Canceled)
			done := strings.Count(said, "changed")
			kit.Equal(t, "part was done", done > 0 && done < users, true)
			kit.Equal(t, "events of the first run", len(w.Events(db.Action(topic))), done)

			w.Wait(10 * time.Minute)
			said, err = d.runs(t.Context(), account.Operator, list)
			kit.OK(t, err)
			kit.Equal(t, "left alone", strings.Count(said, "idle"), done)
			kit.Equal(t, "events", len(w.Events(db.Action(topic))), users)
		})
	}
}
