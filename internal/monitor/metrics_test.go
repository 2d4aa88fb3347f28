package monitor_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func scrape(t *testing.T, metrics *monitor.Metrics) string {
	t.Helper()
	page := httptest.NewRecorder()
	metrics.Handler().ServeHTTP(page, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
	kit.Equal(t, "status", page.Code, http.StatusOK)
	return page.Body.String()
}

func TestThePullIsMeasuredOnceThereHasBeenOne(t *testing.T) {
	w := fixture.New(t)
	metrics := monitor.NewMetrics(w.Accounts.Store, w.Now)
	kit.Lacks(t, scrape(t, metrics), "mfa_roster_")

	w.Write(func(tx *account.Transaction) {
		tx.DB.SavePull(db.Pull{TriedAt: tx.Now, GoodAt: tx.Now, Refused: 1})
		tx.DB.AddWaitingChange("a", "{}")
	})
	kit.Contains(t, scrape(t, metrics), "\nmfa_roster_pull_failed 0\n", "\nmfa_roster_waiting_changes 1\n")

	w.Wait(time.Hour)
	w.Write(func(tx *account.Transaction) {
		pull := tx.DB.Pull()
		pull.TriedAt, pull.Failure = tx.Now, "it could not be read"
		tx.DB.SavePull(pull)
		tx.DB.RemoveWaitingChange("a")
	})
	kit.Contains(t, scrape(t, metrics), "\nmfa_roster_pull_failed 1\n", "\nmfa_roster_refused_rows 1\n",
		"\nmfa_roster_waiting_changes 0\n", "\nmfa_roster_pull_age_seconds 3600\n")
}

func TestEveryLaneIsMeasuredEvenWhenEmpty(t *testing.T) {
	w := fixture.New(t)
	user := w.AddUser("JDOE")
	w.Write(func(tx *account.Transaction) { tx.Announce(mail.Unlocked, user, "") })
	w.Wait(time.Minute)
	page := scrape(t, monitor.NewMetrics(w.Accounts.Store, w.Now))
	for _, lane := range outbox.Lanes() {
		waiting, age := "0\n", "0\n"
		if lane == outbox.Notices {
			waiting, age = "1\n", "60\n"
		}
		label := `{lane="` + string(lane) + `"} `
		kit.Contains(t, page, "mfa_outbox_waiting"+label+waiting, "mfa_outbox_oldest_seconds"+label+age)
	}
}

func TestCountsAreServedWhileTheDatabaseIsDown(t *testing.T) {
	store, err := db.OpenSQLite(t.Context(), fixture.PutEmptyDatabase(t, t.TempDir()))
	kit.OK(t, err)
	metrics := monitor.NewMetrics(store, time.Now)
	metrics.SignInStep("app", monitor.SignedIn)
	kit.Contains(t, scrape(t, metrics), "\nmfa_database_up 1\n")
	kit.OK(t, store.Close())
	page := scrape(t, metrics)
	kit.Contains(t, page, "\nmfa_database_up 0\n", `mfa_signin_steps_total{method="app",outcome="signed_in"} 1`)
	kit.Lacks(t, page, "mfa_outbox_")
}
