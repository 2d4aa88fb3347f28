package helpdesk_test

import (
	"fmt"
	"slices"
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

// auditor has the users ANN and BOB, who were added on 2 March 2026 at 09:00 Central time.
type auditor struct {
	*fixture.World
	desk *helpdesk.Service
}

func newAuditor(t *testing.T) auditor {
	w := fixture.New(t)
	w.AddUser("ANN")
	w.AddUser("BOB")
	return auditor{w, &helpdesk.Service{Accounts: w.Accounts}}
}

func (a auditor) record(actor account.Actor, action db.Action, oprid, detail string) {
	user := a.User(oprid)
	kit.OK(a.T, a.Accounts.CommitOnSuccess(a.T.Context(), actor, func(tx *account.Transaction) error {
		tx.Record(action, user, detail)
		return nil
	}))
}

func (a auditor) details(q helpdesk.AuditQuery) (details []string) {
	events, _, err := a.desk.Audit(a.T.Context(), account.Operator, q, 0)
	kit.OK(a.T, err)
	for _, e := range slices.Backward(events) {
		details = append(details, e.Detail)
	}
	return details
}

func (a auditor) export(actor account.Actor, q helpdesk.AuditQuery) (string, error) {
	var out strings.Builder
	err := a.desk.ExportAudit(a.T.Context(), actor, q, audit.Cursor{}, &out)
	return out.String(), err
}

func TestAuditFiltersReadWhatWasTyped(t *testing.T) {
	a := newAuditor(t)
	a.record(account.Visitor("192.0.2.7"), audit.SignInFailed, "ANN", "morning")
	a.Wait(15*time.Hour - time.Millisecond)
	a.record(account.Visitor("2001:db8::7"), audit.SignInFailed, "BOB", "night")
	a.Wait(time.Millisecond)
	a.record(account.As(a.User("ANN"), "192.0.2.8"), audit.SignedIn, "ANN", "midnight")
	for _, c := range []struct {
		q    helpdesk.AuditQuery
		want string
	}{
		{helpdesk.AuditQuery{Subject: " ann "}, "morning midnight"},
		{helpdesk.AuditQuery{Listed: []string{"BOB", "ANN"}}, "morning night midnight"},
		{helpdesk.AuditQuery{Actor: "ann"}, "midnight"},
		{helpdesk.AuditQuery{Actor: "(Visitor)"}, "morning night"},
		{helpdesk.AuditQuery{Actor: "(command line)"}, ""},
		{helpdesk.AuditQuery{Address: "::ffff:192.0.2.7"}, "morning"},
		{helpdesk.AuditQuery{Address: " [2001:0DB8:0:0:0:0:0:0007]"}, "night"},
		{helpdesk.AuditQuery{From: "2026-03-02", To: "2026-03-02"}, "morning night"},
		{helpdesk.AuditQuery{From: "2026-03-03"}, "midnight"},
		{helpdesk.AuditQuery{From: "2026-03-02T15:00:00Z", To: "2026-03-02T09:00:00-06:00"}, "morning"},
		{helpdesk.AuditQuery{To: "1969-12-31T23:59:59.999Z"}, ""},
	} {
		c.q.Actions = []string{"signin.failed", " Signin.Completed"}
		kit.Equal(t, c.q.String(), strings.Join(a.details(c.q), " "), c.want)
		exported, err := a.export(account.Operator, c.q)
		kit.OK(t, err)
		kit.Equal(t, "rows exported", strings.Count(exported, "\n"), len(strings.Fields(c.want)))
		kit.Contains(t, exported, strings.Fields(c.want)...)
	}
}

func TestAnAuditFilterThatCouldMatchNothingIsRefused(t *testing.T) {
	a := newAuditor(t)
	for want, q := range map[string]helpdesk.AuditQuery{
		`No account has the OPRID "ANNE"`:     {Subject: "ANNE"},
		`No account has the OPRID "(nobody)"`: {Actor: "(nobody)"},
		`No action is named "signin"`:         {Actions: []string{"signin.failed", "signin"}},
		"Enter one IP address":                {Address: "192.0.2.0/24"},
		"Enter a date like":                   {From: "2026-02-30"},
		"or a time like":                      {To: "2026-03-02T15:00:00"},
		"on or after the From date":           {From: "2026-03-03", To: "2026-03-02"},
	} {
		_, _, err := a.desk.Audit(t.Context(), account.Operator, q, 0)
		kit.Fails(t, err, want)
		exported, err := a.export(account.Operator, q)
		kit.Fails(t, err, want)
		kit.Equal(t, "exported", exported, "")
	}
}

func TestANoteShowsBesideItsOwnActionsOnly(t *testing.T) {
	a := newAuditor(t)
	reset := db.Action(mail.MethodsReset)
	a.record(account.Operator, audit.Noted, "ANN", "Reason: Lost")
	a.record(account.Operator, reset, "ANN", "")
	a.record(account.Operator, reset, "ANN", "App")
	a.record(account.Operator, reset, "BOB", "another subject")
	a.record(account.Portal, reset, "ANN", "another actor")
	a.Wait(time.Millisecond)
	a.record(account.Operator, reset, "ANN", "later")
	kit.Equal(t, "details", fmt.Sprintf("%q", a.details(helpdesk.AuditQuery{Actions: []string{string(reset)}})),
		`["Reason: Lost" "App; Reason: Lost" "another subject" "another actor" "later"]`)
	kit.Equal(t, "the note", a.details(helpdesk.AuditQuery{Actions: []string{string(audit.Noted)}})[0], "Reason: Lost")
}

func TestOnlyAnAdministratorDownloadsTheRecordAndThatIsRecorded(t *testing.T) {
	a := newAuditor(t)
	q := helpdesk.AuditQuery{Subject: "ANN", From: "2026-03-01"}
	exported, err := a.export(account.As(a.AddUser("AGENT", fixture.AsNCC), ""), q)
	kit.Is(t, "an agent's download", err, account.ErrForbidden)
	kit.Equal(t, "exported", exported, "")
	for _, actor := range []account.Actor{account.Operator, account.As(a.AddUser("BOSS", fixture.AsAdmin), "")} {
		_, err = a.export(actor, q)
		kit.OK(t, err)
	}
	downloads := a.Events(audit.Downloaded)
	kit.Equal(t, "downloads", len(downloads), 1)
	kit.Equal(t, "download", downloads[0].Actor+" "+downloads[0].Detail, "BOSS User: ANN; From: 2026-03-01")
}

func TestWhatSomeoneDidFollowsTheirRename(t *testing.T) {
	t.Parallel()
	c := paul(t)
	disables := func(by, whom string) {
		c.AddUser(whom)
		kit.OK(t, c.desk.Disable(t.Context(), account.As(c.User(by), somewhere), whom))
		c.Wait(time.Minute)
	}
	c.edit(fixture.AsAdmin)
	disables("JDOE", "FIRST")
	c.give(helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: "JJONES"})
	disables("JJONES", "SECOND")
	c.AddUser("JDOE", fixture.AsAdmin)
	disables("JDOE", "THIRD")
	query := helpdesk.AuditQuery{Actor: "JJONES", Actions: []string{string(mail.Disabled)}}
	events, _, err := c.desk.Audit(t.Context(), account.Operator, query, 0)
	kit.OK(t, err)
	var subjects []string
	for _, e := range events {
		subjects = append(subjects, e.Subject)
	}
	kit.Equal(t, "disabled", fmt.Sprint(subjects), "[SECOND FIRST]")
}
