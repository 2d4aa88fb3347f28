package audit_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// record is a database of its own, since a ruletest world must end with a sound chain.
type record struct {
	t     *testing.T
	path  string
	store *db.Store
	keys  *secret.Ring
}

func newRecord(t *testing.T) *record {
	path := filepath.Join(t.TempDir(), "mfa.db")
	store, err := db.OpenSQLite(t.Context(), path)
	kit.OK(t, err)
	t.Cleanup(func() { kit.OK(t, store.Close()) })
	return &record{t: t, path: path, store: store, keys: newKeys(t)}
}

func newKeys(t *testing.T) *secret.Ring {
	keys, err := secret.ParseRing(secret.NewKey())
	kit.OK(t, err)
	return keys
}

// add appends some rows in one transaction.
func (r *record) add(rows int) {
	event := db.Event{
		At:      db.At(time.Date(2026, time.March, 2, 15, 4, 5, 0, time.UTC)),
		Action:  audit.Noted,
		Actor:   "AGENT",
		Subject: "JDOE",
		Address: "192.0.2.1",
		Detail:  "Said \"hello\"\nand left",
	}
	err := r.store.Write(r.t.Context(), func(tx *db.Tx) error {
		audit.Append(tx, r.keys, slices.Repeat([]db.Event{event}, rows))
		return nil
	})
	if err != nil {
		r.t.Error(err)
	}
}

func (r *record) verify(kept string) (audit.Head, error) {
	return audit.Verify(r.t.Context(), r.store, r.keys, kept)
}

func (r *record) head() audit.Head {
	r.t.Helper()
	head, err := r.verify("")
	kit.OK(r.t, err)
	return head
}

func (r *record) tamper(statement string) {
	handle, err := sql.Open("sqlite3", r.path)
	kit.OK(r.t, err)
	_, err = handle.Exec(statement)
	kit.OK(r.t, err)
	kit.OK(r.t, handle.Close())
}

func (r *record) export(after int64) string {
	var out strings.Builder
	kit.OK(r.t, audit.Export(r.t.Context(), r.store, db.EventQuery{AfterSeq: after}, &out))
	return out.String()
}

const (
	cutTheEnd   = `DELETE FROM audit WHERE seq > 3;`
	moveTheHead = `UPDATE audit_head SET seq = 3, mac = (SELECT mac FROM audit WHERE seq = 3)`
)

func TestAuditVerifyNamesTheFirstBadRow(t *testing.T) {
	for statement, want := range map[string]string{
		`UPDATE audit SET actor = 'X' WHERE seq IN (2, 4)`:   "row 2 was altered",
		`UPDATE audit SET at = at + 1 WHERE seq = 5`:         "row 5 was altered",
		`UPDATE audit SET action = 'X' WHERE seq = 1`:        "row 1 was altered",
		`UPDATE audit SET subject = 'X' WHERE seq = 3`:       "row 3 was altered",
		`UPDATE audit SET address = 'X' WHERE seq = 3`:       "row 3 was altered",
		`UPDATE audit SET detail = 'X' WHERE seq = 3`:        "row 3 was altered",
		`UPDATE audit SET actor = 'AGENTJ', subject = 'DOE'`: "row 1 was altered",
		`DELETE FROM audit WHERE seq = 3`:                    "row 3 is missing",
		`DELETE FROM audit_head`:                             "row 6 is missing",
		`DELETE FROM audit; DELETE FROM audit_head`:          "is not in the chain",
		cutTheEnd + `UPDATE audit_head SET seq = -1`:         "row 4 is missing",
		cutTheEnd:               "row 4 is missing",
		cutTheEnd + moveTheHead: "row 4 is missing",
	} {
		t.Run(want, func(t *testing.T) {
			t.Log(statement)
			r := newRecord(t)
			r.add(2)
			r.add(3)
			kept := r.head()
			r.tamper(statement)
			_, err := r.verify(kept.String())
			kit.Fails(t, err, want)
		})
	}
}

func TestALaterEventDoesNotCoverUpACut(t *testing.T) {
	for statement, want := range map[string]string{
		cutTheEnd:               "row 4 is missing",
		cutTheEnd + moveTheHead: "rows just before it were removed",
		cutTheEnd + moveTheHead + `; UPDATE audit_head SET tag = mac`: "rows just before it were removed",
	} {
		r := newRecord(t)
		r.add(5)
		r.tamper(statement)
		r.add(1)
		_, err := r.verify("")
		kit.Fails(t, err, want)
	}
}

func TestEveryEarlierHeadStaysInTheChain(t *testing.T) {
	r := newRecord(t)
	var heads []audit.Head
	for _, rows := range []int{0, 1, 2} {
		r.add(rows)
		heads = append(heads, r.head())
	}
	for _, kept := range heads {
		kit.Equal(t, "the form of "+kept.String(), audit.HeadForm.MatchString(kept.String()), true)
		head, err := r.verify(kept.String())
		kit.OK(t, err)
		kit.Equal(t, "rows", head.Seq, 3)
	}
	_, err := r.verify(audit.Head{Seq: 2, MAC: heads[1].MAC}.String())
	kit.Fails(t, err, "is not in the chain")
}

func TestAnotherKeyCannotVerifyTheChain(t *testing.T) {
	r := newRecord(t)
	r.add(1)
	r.keys = newKeys(t)
	_, err := r.verify("")
	kit.Fails(t, err, "row 1 was altered")
}

func TestRacingWritersMakeOneChain(t *testing.T) {
	r := newRecord(t)
	kit.Together(8, func(int) { r.add(3) })
	kit.Equal(t, "rows", r.head().Seq, 24)
}

func TestExportWritesALineForEachLaterRow(t *testing.T) {
	r := newRecord(t)
	const rows = 2001 // one more than is read at a time
	r.add(rows)
	for after, want := range map[int64]int{0: rows, 1: rows - 1, rows: 0, rows + 1: 0} {
		kit.Equal(t, fmt.Sprint("lines after row ", after), strings.Count(r.export(after), "\n"), want)
	}
	want := `{"seq":2001,"time":"2026-03-02T15:04:05.000Z","action":"helpdesk.noted","actor":"AGENT",` +
		`"subject":"JDOE","address":"192.0.2.1","detail":"Said \"hello\"\nand left",` +
		fmt.Sprintf(`"mac":"%x"}`, r.head().MAC)
	kit.Equal(t, "the last line", r.export(rows-1), want+"\n")
}

func TestEveryActionIsListedOnceAndHasATitle(t *testing.T) {
	actions := audit.Actions()
	kit.Equal(t, "sorted", slices.IsSorted(actions), true)
	kit.Equal(t, "distinct actions", len(slices.Compact(slices.Clone(actions))), len(actions))
	for _, action := range actions {
		kit.Lacks(t, audit.Title(action), string(action))
	}
	for action, want := range map[db.Action]string{
		audit.SignedIn:              "Signed in",
		db.Action(mail.RoleChanged): "Role changed",
		"from.a_later_release":      "from.a_later_release",
	} {
		kit.Equal(t, "title", audit.Title(action), want)
	}
}
