package db

import (
	"cmp"
	"slices"
	"strings"
)

const waitingColumns = `at, action, actor, subject, address, detail, mac, session`

// waitingEvents has the audit table's columns. An event that waits has no number yet, and is given one past any real
// one.
const waitingEvents = `SELECT id + 4000000000000000000 AS seq, ` + waitingColumns + ` FROM audit_waiting`

// allEvents stands where the audit table would, for a reader who must see what has just happened.
func (tx *Tx) allEvents() string {
	if !tx.postgres {
		return "audit"
	}
	return `(SELECT ` + events.columns + ` FROM audit UNION ALL ` + waitingEvents + `) AS audit`
}

// insertEvents stores the last of each event's fields, as many as there are columns. On PostgreSQL it sends many at
// once, since each statement is a round trip.
func (tx *Tx) insertEvents(table, columns string, list []Event) {
	width := strings.Count(columns, ",") + 1
	atOnce := 1
	if tx.postgres {
		atOnce = 50
	}
	tuples := make([]string, min(atOnce, len(list)))
	for i := range tuples {
		tuples[i] = "(" + marks(i*width+1, width) + ")"
	}
	for batch := range slices.Chunk(list, atOnce) {
		var args []any
		for i := range batch {
			fields := batch[i].fields()
			args = append(args, fields[len(fields)-width:]...)
		}
		tx.exec(`INSERT INTO `+table+` (`+columns+`) VALUES `+strings.Join(tuples[:len(batch)], ", "), args...)
	}
}

// SideBySide reports whether other transactions may be writing too, so that none may hold the end of the chain.
func (tx *Tx) SideBySide() bool { return tx.locking }

// AddWaitingEvents stores events that are to join the chain later.
func (tx *Tx) AddWaitingEvents(list []Event) { tx.insertEvents("audit_waiting", waitingColumns, list) }

// EventsAreWaiting reports whether any are.
func (tx *Tx) EventsAreWaiting() bool {
	return value[int](tx, `SELECT 1 FROM audit_waiting LIMIT 1`) == 1
}

// TakeWaitingEvents removes and returns the oldest, and locks the end of the chain for them. Unless it is patient, it
// returns none while another server has that lock.
func (tx *Tx) TakeWaitingEvents(limit int, patient bool) []Event {
	switch {
	case !tx.locking:
	case patient:
		tx.exec(`SELECT pg_advisory_xact_lock(?1, 0)`, lockSpace+chainLock)
	case !value[bool](tx, `SELECT pg_try_advisory_xact_lock(?1, 0)`, lockSpace+chainLock):
		return nil
	}
	taken := many[Event](tx, `DELETE FROM audit_waiting WHERE id IN (SELECT id FROM audit_waiting ORDER BY id LIMIT ?1)
		RETURNING id, `+waitingColumns, limit)
	slices.SortFunc(taken, func(a, b Event) int { return cmp.Compare(a.Seq, b.Seq) })
	return taken
}
