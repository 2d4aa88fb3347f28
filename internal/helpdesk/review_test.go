package helpdesk_test

import (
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
)

func TestAnAuditorIsRefusedEveryTask(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	auditor := account.As(w.AddUser("AUDITOR", fixture.AsAuditor), "")
	target := w.AddUser("JDOE")
	kit.Equal(t, "there are tasks", len(helpdesk.Tasks()) > 0, true)
	for _, task := range helpdesk.Tasks() {
		order := helpdesk.Order{Task: task, Note: helpdesk.Note{Reason: "Asked"}, Profile: target.Profile}
		kit.Is(t, fmt.Sprint("task ", task), desk.Give(t.Context(), auditor, "JDOE", order), account.ErrForbidden)
		err := desk.DoList(t.Context(), auditor, helpdesk.List{Order: order, OPRIDs: []string{"JDOE"}})
		kit.Is(t, fmt.Sprint("a list for task ", task), err, account.ErrForbidden)
	}
	_, err := desk.Add(t.Context(), auditor, account.Profile{OPRID: "NEW", Name: "N", Role: account.Employee}, nil)
	kit.Is(t, "adding", err, account.ErrForbidden)
}

func TestNCCNeitherSeesAuditorsNorReviews(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	agent := account.As(w.AddUser("AGENT", fixture.AsNCC), "")
	w.AddUser("AUDITOR", fixture.AsAuditor)
	_, err := desk.Open(t.Context(), agent, "AUDITOR")
	kit.Is(t, "opening", err, account.ErrForbidden)
	var out strings.Builder
	kit.Is(t, "reviewing", desk.Review(t.Context(), agent, &out), account.ErrForbidden)
	kit.Equal(t, "written", out.String(), "")
	kit.Equal(t, "events", len(w.Events(audit.Viewed))+len(w.Events(audit.ReviewExported)), 0)
}

func reviewOf(w *fixture.World, by account.Actor) []string {
	var out strings.Builder
	kit.OK(w.T, fixture.NewDesk(w.Accounts).Review(w.T.Context(), by, &out))
	return strings.Split(strings.TrimSpace(out.String()), "\r\n")
}

func TestTheReviewHasEachAccountsAccessAndDates(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	desk := fixture.NewDesk(p.Accounts)
	note := helpdesk.Note{Reason: "Asked"}
	auditor := p.AddUser("AUDITOR", fixture.AsAuditor, func(p *account.Profile) { p.Name = "=1+1" })
	p.AddUser("BATCH", fixture.AsSystem)
	key := p.EnrollWithApp("JDOE")
	p.EnrollWithApp("RESET")
	p.Write(func(tx *account.Transaction) {
		for _, kind := range []db.Kind{db.KindPasskey, db.KindApp} {
			tx.DB.AddMethod(&db.Method{UserID: tx.DB.UserByKey("JDOE").ID, Kind: kind, Sealed: tx.Seal([]byte("KEY"))})
		}
	})
	p.Wait(time.Hour)
	kit.OK(t, p.StartSignIn("JDOE").Answer(p.AppCode(key, 0)))
	kit.OK(t, p.NewBrowser().GivePassword("BATCH", fixture.Password))
	p.Wait(time.Hour)
	p.StartSignIn("JDOE") // a password alone is no sign-in
	kit.OK(t, desk.Reset(t.Context(), account.Operator, "RESET", note, helpdesk.Scope{}))
	kit.OK(t, desk.Contain(t.Context(), account.Operator, "RESET", note))

	got := strings.Join(reviewOf(p.World, account.As(auditor, "")), "\n")
	kit.Equal(t, "review", got, "\uFEFF"+strings.NewReplacer("{", "2026-03-02T", "}", ":00Z").Replace(
		`oprid,name,email,emplid,role,standing,hold,methods,created,enrolled,last_sign_in,in_doubt
AUDITOR,'=1+1,auditor@agency.example,,auditor,not-enrolled,,,{15:00},,,false
BATCH,Sample BATCH,batch@agency.example,,employee,system,,,{15:00},,{16:02},false
JDOE,Sample JDOE,jdoe@agency.example,,employee,enrolled,,app passkey,{15:00},{15:00},{16:02},false
RESET,Sample RESET,reset@agency.example,,employee,not-enrolled,contained,,{15:01},,{15:01},false`))
	kit.Equal(t, "who took it", p.Events(audit.ReviewExported)[0].Actor, "AUDITOR")
}

func TestTheReviewListsEveryoneOnceAcrossBatches(t *testing.T) {
	t.Parallel()
	const people = 2001
	w := fixture.New(t)
	w.Write(func(tx *account.Transaction) {
		for i := range people {
			oprid := fmt.Sprintf("U%04d", people-i)
			tx.DB.AddUser(&db.User{Key: oprid, Profile: db.Profile{OPRID: oprid, Role: account.Employee}})
		}
	})
	rows := reviewOf(w, account.Operator)[1:]
	kit.Equal(t, "rows", len(rows), people)
	for i, row := range rows {
		kit.Equal(t, "OPRID", row[:5], fmt.Sprintf("U%04d", i+1))
	}
}
