package audit

import (
	"context"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

const waitingPurpose secret.Purpose = "waiting audit event"

// Append stores events inside the transaction that they describe. Where transactions run side by side, the events
// join the chain a moment later, since all would otherwise have to take turns at its end.
func Append(tx *db.Tx, keys *secret.Ring, events []db.Event) {
	if !tx.SideBySide() {
		chain(tx, keys, events)
		return
	}
	for i := range events {
		events[i].MAC = keys.Hash(waitingPurpose, coveredWhileWaiting(events[i])...)
	}
	tx.AddWaitingEvents(events)
}

// coveredWhileWaiting leaves out the session. During an upgrade, a server that knows of none may chain the event, and
// must not take it for a forgery.
func coveredWhileWaiting(e db.Event) []string {
	e.Session = 0
	e.Seq = 0
	return covered(nil, &e)
}

// ChainSome moves waiting events into the chain, unless another server is doing so, and reports whether more wait.
func ChainSome(ctx context.Context, store *db.Store, keys *secret.Ring) (more bool, err error) {
	return chainWaiting(ctx, store, keys, false)
}

// CatchUp returns once every event that had committed is in the chain.
func CatchUp(ctx context.Context, store *db.Store, keys *secret.Ring) (err error) {
	for more := true; more && err == nil; {
		more, err = chainWaiting(ctx, store, keys, true)
	}
	return err
}

func chainWaiting(ctx context.Context, store *db.Store, keys *secret.Ring, patient bool) (more bool, err error) {
	err = store.Read(ctx, func(tx *db.Tx) error {
		more = tx.EventsAreWaiting()
		return nil
	})
	if err != nil || !more {
		return false, err
	}
	err = store.WriteAccount(ctx, func(tx *db.Tx) error {
		events := tx.TakeWaitingEvents(batch, patient)
		more = len(events) == batch
		for i, e := range events {
			// The chain must not vouch for what someone without the key put in the table.
			if !keys.Matches(e.MAC, waitingPurpose, coveredWhileWaiting(e)...) {
				events[i] = tamperedRow(e)
			}
		}
		chain(tx, keys, events)
		return nil
	})
	return more, err
}
