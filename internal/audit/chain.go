// Package audit keeps the append-only record of who did what to whom, when, and from where.
// Each row carries a keyed hash of itself and of the row before, so an edit without the key shows.
package audit

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

const (
	rowPurpose  secret.Purpose = "audit row"
	headPurpose secret.Purpose = "audit head"

	batch = 2000
)

// chain puts events at the end of the record. Nobody else may be doing the same.
func chain(tx *db.Tx, keys *secret.Ring, events []db.Event) {
	if len(events) == 0 {
		return
	}
	head := tx.AuditHead()
	// A head that fails its check stays failing; tagging it afresh would cover up a cut.
	sound := head.Seq == 0 || keys.Matches(head.Tag, headPurpose, string(head.MAC))
	if !sound {
		head.MAC = head.Tag
	}
	for i := range events {
		event := &events[i]
		event.Seq = head.Seq + 1
		event.MAC = keys.Hash(rowPurpose, covered(head.MAC, event)...)
		head.Seq = event.Seq
		head.MAC = event.MAC
	}
	head.Tag = keys.Hash(headPurpose, string(head.MAC))
	tx.AppendEvents(events, head)
}

// covered lists what a row's hash is made from. Stored rows depend on its order.
func covered(previous []byte, e *db.Event) []string {
	return []string{string(previous), strconv.FormatInt(e.Seq, 10), strconv.FormatInt(int64(e.At), 10),
		string(e.Action), e.Actor, e.Subject, e.Address, e.Detail}
}

// Head identifies a row and, through the chain, all rows before it.
type Head struct {
	Seq int64
	MAC []byte
}

func (h Head) String() string { return fmt.Sprintf("%d:%x", h.Seq, h.MAC) }

// HeadForm matches what Head.String writes.
var HeadForm = regexp.MustCompile(`^(0:|\d+:[0-9a-f]{64})$`)

// Verify checks the whole chain and returns its head. The error names the first altered or missing row.
// A head kept from an earlier run, if given, must still be in the chain: that catches a return to an older copy.
func Verify(ctx context.Context, store *db.Store, keys *secret.Ring, kept string) (Head, error) {
	if err := CatchUp(ctx, store, keys); err != nil {
		return Head{}, err
	}
	var end db.AuditHead
	err := store.Read(ctx, func(tx *db.Tx) error {
		end = tx.AuditHead()
		return nil
	})
	if err != nil {
		return Head{}, err
	}
	var head Head
	found := kept == "" || kept == head.String()
	err = walkAfter(ctx, store, 0, func(e *db.Event) error {
		switch {
		case e.Seq != head.Seq+1:
			return fmt.Errorf("audit row %d is missing", head.Seq+1)
		case !keys.Matches(e.MAC, rowPurpose, covered(head.MAC, e)...):
			return fmt.Errorf("audit row %d was altered, or rows just before it were removed", e.Seq)
		case e.Seq == end.Seq && !marks(keys, end, e):
			return fmt.Errorf("audit row %d is missing: the mark at the end of the chain was altered", e.Seq+1)
		}
		head = Head{Seq: e.Seq, MAC: e.MAC}
		found = found || head.String() == kept
		return nil
	})
	switch {
	case err != nil:
		return head, err
	case head.Seq < end.Seq, end.Seq == 0 && head.Seq > 0:
		return head, fmt.Errorf("audit row %d is missing: the chain was cut short", head.Seq+1)
	case !found:
		return head, fmt.Errorf("the kept head %s is not in the chain: the record was replaced or rolled back", kept)
	}
	return head, nil
}

// marks reports whether the mark at the end of the chain was made for this row, with the key.
func marks(keys *secret.Ring, end db.AuditHead, e *db.Event) bool {
	return bytes.Equal(e.MAC, end.MAC) && keys.Matches(end.Tag, headPurpose, string(e.MAC))
}

// line is one row of Export. Fields may be added, never renamed.
type line struct {
	Seq     int64     `json:"seq"`
	Time    string    `json:"time"`
	Action  db.Action `json:"action"`
	Actor   string    `json:"actor"`
	Subject string    `json:"subject"`
	Address string    `json:"address"`
	Detail  string    `json:"detail"`
	MAC     string    `json:"mac"`
}

// Export writes the rows after seq as JSON Lines, oldest first.
func Export(ctx context.Context, store *db.Store, after int64, w io.Writer) error {
	out := json.NewEncoder(w)
	return walkAfter(ctx, store, after, func(e *db.Event) error {
		return out.Encode(line{
			Seq:     e.Seq,
			Time:    e.At.Time().Format("2006-01-02T15:04:05.000Z"),
			Action:  e.Action,
			Actor:   e.Actor,
			Subject: e.Subject,
			Address: e.Address,
			Detail:  e.Detail,
			MAC:     hex.EncodeToString(e.MAC),
		})
	})
}

func walkAfter(ctx context.Context, store *db.Store, seq int64, visit func(*db.Event) error) error {
	return store.Read(ctx, func(tx *db.Tx) error {
		for {
			events := tx.EventsAfter(seq, batch)
			if len(events) == 0 {
				return nil
			}
			for i := range events {
				if err := visit(&events[i]); err != nil {
					return err
				}
			}
			seq = events[len(events)-1].Seq
			tx.Fail(ctx.Err())
		}
	})
}
