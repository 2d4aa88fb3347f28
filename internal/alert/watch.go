package alert

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

const (
	// PassEvery is how often a server looks at the record.
	PassEvery = 5 * time.Second

	// readAtOnce bounds a pass, and patrolAtOnce the old rows that it checks besides.
	readAtOnce   = 2000
	patrolAtOnce = 250
	// warmUp is how far before the last watched row a new Watcher begins, at least. It learns the usual share there.
	warmUp = 10_000
)

// Watcher is one server's view of the record. Only one goroutine may use it.
type Watcher struct {
	Accounts *account.Service
	Log      *slog.Logger

	window *window // nil until it has begun
	// read is the last row in the window. Those up to watched were judged before this Watcher began.
	read, watched int64
	// lastAt is when the window's last event happened, and slidAt where the window ends.
	lastAt, slidAt db.Instant
	patrolled      int64
}

// Pass takes in the rows that are new, and raises what they call for. It reports whether more rows wait.
func (w *Watcher) Pass(ctx context.Context) (more bool, err error) {
	defer func() {
		if err != nil {
			w.window = nil // it may hold rows whose findings were not stored
		}
	}()
	var found []finding
	var moved bool
	err = w.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if w.window == nil {
			w.begin(tx)
		}
		before := w.read
		found, more = w.takeIn(tx)
		found = slices.DeleteFunc(found, func(f finding) bool { return newsOf(tx, f) == nil })
		moved = w.read > max(before, w.watched)
		return nil
	})
	if err != nil || !moved && len(found) == 0 {
		return more, err
	}
	return more, w.commit(ctx, found)
}

// begin goes back far enough to fill the window as it was at the last watched row.
func (w *Watcher) begin(tx *account.Transaction) {
	watched := min(tx.DB.WatchedThrough(), tx.DB.AuditHead().Seq)
	*w = Watcher{Accounts: w.Accounts, Log: w.Log, window: newWindow(), watched: watched}
	// The clock says where the patrol is, so that no run of restarts keeps it from the later rows.
	oldest, passes := tx.DB.AuditStart().Seq, tx.Now.Time().UnixNano()/int64(PassEvery)
	w.patrolled = oldest + passes*(patrolAtOnce-1)%max(watched-oldest, 1)
	timeOf := func(seq int64) (at db.Instant) {
		for _, e := range tx.DB.EventsAfter(seq-1, 1) {
			at = e.At
		}
		return at
	}
	start := timeOf(w.watched).Add(-longWindow)
	w.read = max(w.watched-warmUp, 0)
	for w.read > 0 && timeOf(w.read) > start {
		w.read = max(w.read-warmUp, 0)
	}
}

func (w *Watcher) takeIn(tx *account.Transaction) (found []finding, more bool) {
	stretch := tx.DB.EventsAfter(w.read-1, readAtOnce)
	head := tx.DB.AuditHead().Seq
	broken := audit.Breaks(tx.Keys, stretch)
	if len(stretch) > 0 && stretch[0].Seq > w.read && w.read > tx.DB.AuditStart().Seq {
		broken = slices.Insert(broken, 0, stretch[0]) // the row that it should follow is gone, and was not trimmed
	}
	for _, e := range stretch {
		if e.Seq <= w.read || e.Seq > head {
			continue // the first is there for the next to be checked against, and one past the head is forged
		}
		if at := min(e.At, tx.Now); e.Action != audit.Tampered {
			if at.Sub(w.slidAt) > 2*PassEvery {
				found = append(found, w.moveTo(tx, at)...) // as the passes would have, had a server been running
			}
			w.lastAt = max(w.lastAt, at)
		}
		w.read = e.Seq
		w.window.add(e)
		if e.Seq > w.watched {
			found = append(found, signsIn(tx, e)...)
		}
	}
	found = append(found, brokenChain(tx, broken)...)
	if len(stretch) == readAtOnce && w.read < head {
		return found, true
	}
	return slices.Concat(found, w.moveTo(tx, tx.Now), w.patrol(tx)), false
}

// moveTo judges the window at a time. On the way it stops where the last sign-in has had its time to be finished.
func (w *Watcher) moveTo(tx *account.Transaction, now db.Instant) (found []finding) {
	for _, at := range []db.Instant{min(now, w.lastAt.Add(typingTime)), now} {
		if at < w.slidAt {
			continue
		}
		w.slidAt = at
		w.window.slide(at)
		if w.read >= w.watched {
			found = append(found, w.window.findings(tx, at)...)
		}
		if at == now {
			break
		}
	}
	return found
}

// patrol checks the next few old rows, and begins again at the end of the record.
func (w *Watcher) patrol(tx *account.Transaction) []finding {
	stretch := tx.DB.EventsAfter(w.patrolled-1, patrolAtOnce)
	w.patrolled = 0
	if len(stretch) == patrolAtOnce {
		w.patrolled = stretch[len(stretch)-1].Seq
	}
	return brokenChain(tx, audit.Breaks(tx.Keys, stretch))
}

// commit marks the rows as watched only once all that they showed is stored.
func (w *Watcher) commit(ctx context.Context, found []finding) error {
	for _, f := range found {
		var raised *db.Alert
		err := w.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
			raised = store(tx, f)
			return nil
		})
		if err != nil {
			return err
		}
		if raised != nil {
			w.Log.WarnContext(ctx, "alert raised", "alert", raised.ID, "kind", raised.Kind, "summary", raised.Summary)
		}
	}
	return w.Accounts.Store.WriteAccount(ctx, func(tx *db.Tx) error {
		tx.MarkWatched(w.read)
		return nil
	})
}
