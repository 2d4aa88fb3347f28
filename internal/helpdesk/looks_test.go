package helpdesk_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestOpeningAPageIsRecordedOnceForASessionAndAWhile(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	agent := account.As(w.AddUser("AGENT", fixture.AsNCC), "192.0.2.7")
	w.AddUser("JDOE")
	w.AddUser("OTHER")
	open := func(what string, by account.Actor, oprid string, wantEvents int) {
		t.Helper()
		kit.Together(4, func(int) {
			if _, err := desk.Open(t.Context(), by, oprid); err != nil {
				t.Error(err)
			}
		})
		kit.Equal(t, "events after "+what, len(w.Events(audit.Viewed)), wantEvents)
	}
	open("a command", account.Operator, "JDOE", 0)
	open("the first look", agent, "jdoe", 1)
	event := w.Events(audit.Viewed)[0]
	kit.Equal(t, "the event", event.Actor+" "+event.Subject+" "+event.Address, "AGENT JDOE 192.0.2.7")
	w.Wait(14 * time.Minute)
	open("a reload", agent, "JDOE", 1)
	w.Wait(time.Minute)
	open("a later look", agent, "JDOE", 2)
	open("another person's page", agent, "OTHER", 3)
	agent.Session++
	open("another session's look", agent, "JDOE", 4)
}

func TestLooksPushNothingOffAnyonesRecentEvents(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	desk := fixture.NewDesk(p.Accounts)
	agent := account.As(p.AddUser("AGENT", fixture.AsNCC), "")
	p.AddUser("JDOE")
	b := p.StartSignIn("JDOE")
	b.SetUpApp()
	listed := func() [2]int {
		agent.Session++
		file, err := desk.Open(t.Context(), agent, "JDOE")
		kit.OK(t, err)
		own, err := p.SignIns.Settings(t.Context(), b.Browser)
		kit.OK(t, err)
		return [2]int{len(file.Events), len(own.Activity)}
	}
	before := listed()
	kit.Equal(t, "both lists have events", min(before[0], before[1]) > 0, true)
	for range 100 {
		kit.Equal(t, "events listed", listed(), before)
	}
	kit.Equal(t, "looks", len(p.Events(audit.Viewed)), 101)
}

func TestASearchIsRecordedWhenItListsOtherPeople(t *testing.T) {
	t.Parallel()
	w := fixture.New(t)
	desk := fixture.NewDesk(w.Accounts)
	auditor := account.As(w.AddUser("AUDITOR", fixture.AsAuditor), "")
	w.AddUser("JDOE")
	w.AddUser("JSMITH", fixture.AsAdmin)
	searches := []string{"", " ", "j", "js", "jsm", "jsmith", "jsmith", "j", "jo@home.example", "2025550143"}
	for _, typed := range searches {
		_, err := desk.Search(t.Context(), auditor, typed, 1)
		kit.OK(t, err)
	}
	var details []string
	for _, event := range slices.Backward(w.Events(audit.Searched)) {
		details = append(details, event.Detail)
	}
	kit.Equal(t, "events", strings.Join(details, "; "), `"j" listed JDOE, JSMITH; "js" listed JSMITH; Nobody was found`)
}
