package audit

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

const (
	startPurpose secret.Purpose = "audit start"

	// stepRows go in one transaction, which on SQLite every sign-in waits for.
	stepRows = 500
	// trimRows go under one event.
	trimRows = 100_000
)

func coveredAtStart(s db.AuditStart) []string {
	return []string{strconv.FormatInt(s.Seq, 10), strconv.FormatInt(int64(s.At), 10), string(s.MAC)}
}

// Start returns the mark of the last row that was trimmed; the zero value if none was.
func Start(ctx context.Context, store *db.Store) (start db.AuditStart, err error) {
	err = store.Read(ctx, func(tx *db.Tx) error {
		start = tx.AuditStart()
		return nil
	})
	return start, err
}

// Trimming says how much of the record is gone.
func Trimming(start db.AuditStart) string {
	return fmt.Sprintf("rows 1 to %d, up to %s, have been trimmed from the audit record",
		start.Seq, start.At.Timestamp())
}

// Step is the removal of a few of the oldest rows.
type Step struct {
	after int64
	last  link
}

// Trim is the steps that remove the oldest rows, in order.
type Trim []Step

var errFarEnough = errors.New("far enough")

// PlanTrim finds the rows at the start of the record that are older than a time, or as many as go under one event.
// It checks each, and fails at one that was altered or is missing: trimming it would wipe out the evidence.
func PlanTrim(ctx context.Context, store *db.Store, keys *secret.Ring, before db.Instant) (trim Trim, err error) {
	err = store.Read(ctx, func(tx *db.Tx) error {
		var rows int
		return walk(ctx, tx, keys, func(row link) error {
			switch {
			case row.gone:
				trim, rows = nil, 0
				return nil
			case row.at >= before || rows == trimRows:
				return errFarEnough
			case rows%stepRows == 0:
				trim = append(trim, Step{after: row.Seq - 1})
			}
			trim[len(trim)-1].last = row
			rows++
			return nil
		})
	})
	if err != nil && !errors.Is(err, errFarEnough) {
		return nil, fmt.Errorf("the audit record cannot be trimmed: %w", err)
	}
	return trim, nil
}

// String is the detail of the event, which commits with the first step, so that no row goes unrecorded.
func (t Trim) String() string {
	last := t[len(t)-1].last
	return fmt.Sprintf(trimDetail, t[0].after+1, last.Seq, last.at.Timestamp())
}

// trimDetail is read back from stored rows, so its words must not change.
const trimDetail = "Rows %d to %d, up to %s"

// lastAnnouncedTrim is the last row that the newest Trimmed event says would go, or zero.
func lastAnnouncedTrim(tx *db.Tx) (last int64) {
	for _, event := range tx.NewestEvents(db.EventQuery{Actions: []db.Action{Trimmed}}, 1) {
		_, _ = fmt.Sscanf(event.Detail, trimDetail, new(int64), &last, new(string)) // other words announce nothing
	}
	return last
}

// Take removes the step's rows, in a Write. It does nothing, and reports false, if another server is trimming too.
func (s Step) Take(tx *db.Tx, keys *secret.Ring) bool {
	if tx.AuditStart().Seq != s.after {
		return false
	}
	start := db.AuditStart{Seq: s.last.Seq, At: s.last.at, MAC: s.last.MAC}
	start.Tag = keys.Hash(startPurpose, coveredAtStart(start)...)
	tx.TrimEvents(s.after, start)
	return true
}
