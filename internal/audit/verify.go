package audit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

// Verify checks the whole chain and returns its head. The error names the first altered or missing row.
// A head kept from an earlier run, if given, must still be in the chain: that catches a return to an older copy.
func Verify(ctx context.Context, store *db.Store, keys *secret.Ring, kept string) (head Head, err error) {
	var wanted Cursor
	if kept != "" {
		if err := wanted.UnmarshalText([]byte(kept)); err != nil {
			return Head{}, err
		}
	}
	if keys.NewerKeyWaits() {
		return Head{}, errors.New("the database does not use the first of the keys, so an older one could have " +
			"written all of it. If you have just added that key, or a rotation was cut short, run `key rotate`. " +
			"If a rotation had finished, someone has rolled the database back")
	}
	if err := CatchUp(ctx, store, keys); err != nil {
		return Head{}, err
	}
	err = store.Read(ctx, func(tx *db.Tx) error {
		end := tx.AuditHead()
		found := kept == "" || kept == head.String()
		metEnd := false
		err := walk(ctx, tx, keys, func(row link) error {
			metEnd = metEnd || row.Seq == end.Seq
			if row.Seq == end.Seq && !marks(keys, end, row.Head) {
				return fmt.Errorf("audit row %d is missing: the mark at the end of the chain was altered", row.Seq+1)
			}
			head = row.Head
			found = found || head.Seq == wanted.Seq && head.String() == kept
			return nil
		})
		switch start := tx.AuditStart(); {
		case err != nil:
			return err
		// A trim can overtake the mark that was read, but it then leaves a newer one.
		case head.Seq < end.Seq, head.Seq > 0 && !metEnd && tx.AuditHead().Seq == end.Seq:
			return fmt.Errorf("audit row %d is missing: the chain was cut short", head.Seq+1)
		case found:
			return nil
		case wanted.Seq < start.Seq:
			return fmt.Errorf("the chain is sound, but the kept head cannot be checked: %s. Give a later head",
				Trimming(start))
		}
		return fmt.Errorf("the kept head %s is not in the chain: the record was replaced or rolled back", kept)
	})
	return head, err
}

// marks reports whether the mark at the end of the chain was made for this row, with the key.
func marks(keys *secret.Ring, end db.AuditHead, row Head) bool {
	return bytes.Equal(row.MAC, end.MAC) && keys.Matches(end.Tag, headPurpose, string(row.MAC))
}

// link is a row that the key vouches for, in its place in the chain.
type link struct {
	Head
	at db.Instant
	// gone means that it is the last row that was trimmed.
	gone bool
}

// walk visits the chain in order, and stops at the first altered or missing row. Where rows have been trimmed, before
// or during the walk, it visits the last of them and goes on from there.
func walk(ctx context.Context, tx *db.Tx, keys *secret.Ring, visit func(link) error) error {
	var last Head
	rows := rowChecker{keys: keys}
	for ctx.Err() == nil {
		// In this order: rows that a trim has just taken from the batch are then behind the mark.
		events := tx.EventsAfter(last.Seq, batch)
		start := tx.AuditStart()
		if err := checkStart(tx, keys, start); err != nil {
			return err
		}
		if start.Seq > last.Seq {
			last = Head{Seq: start.Seq, MAC: start.MAC}
			if err := visit(link{Head: last, at: start.At, gone: true}); err != nil {
				return err
			}
			continue
		}
		for i := range events {
			e := &events[i]
			switch {
			case e.Seq != last.Seq+1:
				return fmt.Errorf("audit row %d is missing", last.Seq+1)
			case !rows.follows(last.MAC, e):
				return fmt.Errorf("audit row %d was altered, or rows just before it were removed", e.Seq)
			}
			last = Head{Seq: e.Seq, MAC: e.MAC}
			if err := visit(link{Head: last, at: e.At}); err != nil {
				return err
			}
		}
		if len(events) < batch {
			return nil
		}
	}
	return ctx.Err()
}

// checkStart fails unless the mark was made with the key, and no row stands behind it, where none would be checked.
// A retired key's mark counts only as far as the chain itself says that rows were trimmed.
func checkStart(tx *db.Tx, keys *secret.Ring, start db.AuditStart) error {
	parts := coveredAtStart(start)
	sound := start.Seq == 0 || keys.Matches(start.Tag, startPurpose, parts...) ||
		keys.MatchesAnyKey(start.Tag, startPurpose, parts...) && start.Seq <= lastAnnouncedTrim(tx)
	if !sound {
		return errors.New("the mark at the start of the audit chain was altered: rows may have been removed")
	}
	for _, first := range tx.EventsAfter(math.MinInt64, 1) {
		if first.Seq <= start.Seq {
			return fmt.Errorf("audit row %d was put before the start of the chain", first.Seq)
		}
	}
	return nil
}
