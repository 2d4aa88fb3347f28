package audit

import (
	"context"
	"fmt"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

// tamperedRow takes the place of an event that failed its check. Stored rows depend on its words.
func tamperedRow(e db.Event) db.Event {
	return db.Event{At: e.At, Action: Tampered, Actor: "(portal)",
		Detail: fmt.Sprintf("It read: %s, by %s, about %s, %s", e.Action, e.Actor, e.Subject, e.Detail)}
}

// RotatedTo is the detail of a KeyRotated event. Stored rows depend on its words.
func RotatedTo(keyID string) string { return "To key " + keyID }

// ShowsForgery reports whether a row stands for an event that was forged or altered. Schema 2 may hold a Tampered row
// for a true key rotation. That one names one of our keys, at the very instant when it began to write.
func ShowsForgery(tx *db.Tx, keys *secret.Ring, row db.Event) bool {
	return row.Action == Tampered && !slices.ContainsFunc(tx.KeysAddedAt(row.At), func(id string) bool {
		rotation := db.Event{Action: KeyRotated, Actor: "(command line)", Detail: RotatedTo(id)}
		return slices.Contains(keys.IDs(), id) && row.Detail == tamperedRow(rotation).Detail
	})
}

// Tampering is the numbers of the record's Tampered rows, in order.
type Tampering struct {
	Forgeries []int64
	// Rotations are the false alarms.
	Rotations []int64
}

// FindTampering looks as far as a head that Verify returned.
func FindTampering(ctx context.Context, store *db.Store, keys *secret.Ring, head Head) (found Tampering, err error) {
	err = store.Read(ctx, func(tx *db.Tx) error {
		for rows := range tx.EventsInOrder(db.EventQuery{Actions: []db.Action{Tampered}, BeforeSeq: head.Seq + 1}) {
			for _, row := range rows {
				if ShowsForgery(tx, keys, row) {
					found.Forgeries = append(found.Forgeries, row.Seq)
				} else {
					found.Rotations = append(found.Rotations, row.Seq)
				}
			}
		}
		return nil
	})
	return found, err
}
