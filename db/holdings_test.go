package db

import (
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// unfiled is the tables that HeldAbout does not read, by the reason.
var unfiled = map[string]string{
	"`user show --all` reads it another way":       "audit audit_waiting waiting_changes",
	"it repeats the account's name, IDs and email": "search_terms",
	"it holds a roster file, or a report of one":   "job_chunks job_outputs pull_rejects",
	"it holds counts that soon lapse":              "tallies failures",
	"it is about nobody":                           "keys audit_head audit_start mail_pace pulls goose_db_version",
	"it repeats audit events":                      "alerts",
	"it is a place in the record, or in time":      "alert_watch sweep_clock",
	"SQLite keeps it":                              "sqlite_sequence",
}

func TestEveryColumnIsShownToItsPersonOrHasAReasonNotToBe(t *testing.T) {
	store, err := OpenSQLite(t.Context(), t.TempDir()+"/portal.db")
	kit.OK(t, err)
	defer func() { kit.OK(t, store.Close()) }()
	same := func(what string, stored, listed []string) {
		for _, name := range stored {
			if !slices.Contains(listed, name) {
				t.Errorf("%s %s is not accounted for: see holdings, in holdings.go", what, name)
			}
		}
		if len(listed) > len(stored) {
			t.Errorf("%s: %v has one too many for %v", what, listed, stored)
		}
	}
	write(t, store, func(tx *Tx) {
		var tables []string
		for _, h := range holdings {
			tables = append(tables, h.table)
			same("the "+h.table+" column", values[string](tx, `SELECT name FROM pragma_table_info(?1)`, h.table),
				strings.Fields(h.shown+" "+h.secret+" "+h.internal))
		}
		for _, names := range unfiled {
			tables = append(tables, strings.Fields(names)...)
		}
		same("the table", values[string](tx, `SELECT name FROM sqlite_master WHERE type = 'table'`), tables)
	})
}

func TestHeldAboutReadsEveryTableForOnePersonOnly(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		addHistory(t, store, 100)
		write(t, store, func(tx *Tx) {
			tx.AddJob(&Job{UserID: 3})
			tx.AddJob(&Job{UserID: 4})
			tx.AddFormerOPRID(3, Tenure{OPRID: "OLD"})
			rows := tx.HeldAbout(3)
			kit.OK(t, tx.fault)
			kit.Equal(t, "rows", len(rows), len(holdings))
			for i, h := range holdings {
				kit.Equal(t, "title", rows[i].Title, h.title)
			}
			for _, want := range []HeldField{{"oprid", "U3"}, {"piv", "false"}, {"code_locks", "0"},
				{"signed_in_at", ""}, {"created_at", "2026-01-26T06:48:00Z"}} {
				if !slices.Contains(rows[0].Fields, want) {
					t.Errorf("%v is missing from %v", want, rows[0].Fields)
				}
			}
		})
	})
}
