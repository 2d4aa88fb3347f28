package audit_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

var postgres kit.Postgres

func TestMain(m *testing.M) {
	status := m.Run()
	postgres.Close()
	os.Exit(status)
}

var (
	aYear = account.Retention{Audit: 365 * policy.Day}
	// later is when the rows of record.add are past keeping.
	later = time.Date(2027, time.March, 3, 0, 0, 0, 0, time.UTC)
)

func onBoth(t *testing.T, test func(*testing.T, *record)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newRecord(t)) })
	t.Run("postgres", func(t *testing.T) {
		store, err := db.OpenPostgres(t.Context(), fixture.MigratedPostgres(t, &postgres))
		kit.OK(t, err)
		t.Cleanup(func() { kit.OK(t, store.Close()) })
		test(t, &record{t: t, store: store, keys: newKeys(t)})
	})
}

func (r *record) at(now time.Time) *account.Service {
	accounts := &account.Service{Store: r.store, Keys: r.keys, Clock: func() time.Time { return now }}
	fixture.TrustClock(r.t, accounts)
	return accounts
}

// addAt appends rows of a time, and returns the head.
func (r *record) addAt(now time.Time, rows int) audit.Head {
	kit.OK(r.t, r.store.Write(r.t.Context(), func(tx *db.Tx) error {
		audit.Append(tx, r.keys, slices.Repeat([]db.Event{{At: db.At(now), Action: audit.Noted}}, rows))
		return nil
	}))
	return r.head()
}

func (r *record) trim(now time.Time) (err error) {
	for more := true; more && err == nil; {
		more, err = r.at(now).TrimAudit(r.t.Context(), aYear)
	}
	return err
}

func (r *record) rows() int {
	r.head()
	return strings.Count(r.export(0), "\n")
}

func TestTrimmingTakesOnlyWhatIsPastKeepingAndSaysSoOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, r *record) {
		r.add(1201)
		r.addAt(later.Add(-aYear.Audit), 2)
		more, err := r.at(later).TrimAudit(t.Context(), account.Retention{})
		kit.OK(t, err)
		kit.Equal(t, "more, when it is off", more, false)
		kit.OK(t, r.trim(later.Add(-time.Millisecond)))
		kit.Equal(t, "rows a moment too soon", r.rows(), 1203)

		due, err := r.at(later).Overdue(t.Context(), aYear)
		kit.OK(t, err)
		kit.Equal(t, "rows due", due.AuditRows, 1201)
		kit.OK(t, r.trim(later))
		kit.OK(t, r.trim(later.Add(23*time.Hour)))
		kit.Equal(t, "rows", r.rows(), 3)
		kit.Contains(t, r.export(0), `"audit.trimmed","actor":"(portal)"`, "Rows 1 to 1201, up to 2026-03-02T15:04:05Z")

		kit.OK(t, r.trim(later.AddDate(5, 0, 0)))
		kit.Equal(t, "rows, once all are old", r.rows(), 1)
		kit.Contains(t, r.export(0), `"seq":1205`, "Rows 1202 to 1204")
	})
}

func TestAHeadOrCursorInTheTrimmedPartGetsAClearAnswer(t *testing.T) {
	onBoth(t, func(t *testing.T, r *record) {
		old := later.AddDate(-2, 0, 0)
		gone, edge, kept := r.addAt(old, 2), r.addAt(old, 1), r.addAt(later, 1)
		kit.OK(t, r.trim(later))
		check := func(text string) error {
			var cursor audit.Cursor
			kit.OK(t, cursor.UnmarshalText([]byte(text)))
			return cursor.Check(t.Context(), r.store)
		}
		for _, good := range []string{"0:", edge.String(), kept.String()} {
			_, err := r.verify(good)
			kit.OK(t, err)
			kit.OK(t, check(good))
		}
		_, err := r.verify(gone.String())
		kit.Fails(t, err, "the chain is sound", "rows 1 to 3", "trimmed")
		kit.Fails(t, check(gone.String()), "rows 1 to 3", "export after "+edge.String())
		kit.Fails(t, check("1"), "trimmed")

		other := audit.Head{Seq: edge.Seq, MAC: gone.MAC}.String()
		_, err = r.verify(other)
		kit.Fails(t, err, "replaced or rolled back")
		kit.Fails(t, check(other), "does not have that hash")
	})
}

func TestATrimmedRecordStillShowsEveryOtherChange(t *testing.T) {
	t.Parallel()
	const (
		cutNext   = `DELETE FROM audit WHERE seq = 4;`
		cutAll    = `DELETE FROM audit;`
		moveStart = `UPDATE audit_start SET (seq, at, mac) = (SELECT seq, at, mac FROM audit WHERE seq = 4);`
		moveHead  = `UPDATE audit_head SET (seq, mac, tag) = (SELECT seq, mac, tag FROM audit_start)`
	)
	for statement, want := range map[string]string{
		cutNext: "row 4 is missing",
		cutNext + `UPDATE audit_start SET seq = 4`:    "mark at the start",
		moveStart + cutNext:                           "mark at the start",
		`UPDATE audit_start SET at = at + 1`:          "mark at the start",
		`DELETE FROM audit_start`:                     "row 1 is missing",
		`UPDATE audit SET detail = 'X' WHERE seq = 4`: "row 4 was altered",
		cutAll:                            "row 4 is missing",
		cutAll + `DELETE FROM audit_head`: "row 4 is missing",
		cutAll + moveHead:                 "row 4 is missing",
		`INSERT INTO audit VALUES (2, 1, '', '', '', '', '', x'', 0)`: "row 2 was put before the start",
	} {
		r := newRecord(t)
		r.add(3)
		r.addAt(later, 2)
		kit.OK(t, r.trim(later))
		r.tamper(statement)
		_, err := r.verify("")
		kit.Fails(t, err, want)
	}
}

func TestTrimmingNeverWipesOutTampering(t *testing.T) {
	t.Parallel()
	for statement, want := range map[string]string{
		`UPDATE audit SET at = 1 WHERE seq = 4`: "row 4 was altered",
		`DELETE FROM audit WHERE seq = 2`:       "row 2 is missing",
	} {
		r := newRecord(t)
		r.add(3)
		r.addAt(later, 2)
		r.tamper(statement)
		kit.Fails(t, r.trim(later), "cannot be trimmed", want)
		_, err := r.at(later).Overdue(t.Context(), aYear)
		kit.Fails(t, err, want)
		_, err = r.verify("")
		kit.Fails(t, err, want)
	}
}

func TestTwoServersTrimWhileTheRecordIsVerified(t *testing.T) {
	onBoth(t, func(t *testing.T, r *record) {
		r.add(6000)
		kept := r.addAt(later, 1)
		kit.Together(3, func(i int) {
			var err error
			if i < 2 {
				err = r.trim(later)
			}
			for round := 0; i == 2 && round < 10 && err == nil; round++ {
				_, err = r.verify(kept.String())
			}
			if err != nil {
				t.Error(err)
			}
		})
		r.head()
		left := r.export(0)
		kit.Contains(t, left[:12], fmt.Sprintf(`{"seq":%d,`, kept.Seq))
		kit.Equal(t, "events that tell of the first rows", strings.Count(left, "Rows 1 to 6000"), 1)
	})
}

func TestAStepThatAnotherServerHasPassedDoesNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, r *record) {
		r.add(600)
		r.head()
		stale, err := audit.PlanTrim(t.Context(), r.store, r.keys, db.At(later))
		kit.OK(t, err)
		kit.OK(t, r.trim(later))
		kit.OK(t, r.store.Write(t.Context(), func(tx *db.Tx) error {
			kit.Equal(t, "taken", stale[0].Take(tx, r.keys), false)
			return nil
		}))
		kit.Equal(t, "rows", r.rows(), 1)
	})
}

func TestAnExportThatATrimOvertakesFails(t *testing.T) {
	t.Parallel()
	r := newRecord(t)
	r.add(3)
	kit.OK(t, r.trim(later))
	kit.Fails(
		t,
		audit.Export(t.Context(), r.store, db.EventQuery{AfterSeq: 1}, io.Discard),
		"the rows just after 1 are gone",
	)
}
