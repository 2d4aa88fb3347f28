package outbox

import (
	"context"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// shortWait is the longest that a worker waits for a slot in place, rather than until its next look at the lane.
const shortWait = 250 * time.Millisecond

// awaited lists the emails that somebody is sitting and waiting for.
var awaited = [...]db.Topic{db.Topic(mail.SetupCodeRequested), db.Topic(mail.ResetRequested), db.Topic(mail.Invited)}

// Pause is the rest after each of a lane's messages. The site's pace, if set, takes its place.
func (w *Worker) Pause(lane db.Lane) time.Duration {
	if w.PerMinute > 0 {
		return 0
	}
	return Pace(lane)
}

func (w *Worker) paced(lane db.Lane) bool { return w.PerMinute > 0 && lane != Texts }

// turn is a lane's next message, and what stands in its way.
type turn struct {
	message   *db.Message   // nil if none may go
	wait      time.Duration // until its slot
	noRoom    bool          // the lane's share of the day is spent
	spent     bool          // it has been cut off too often
	slotAt    db.Instant    // when it took a slot of the pace, or zero
	countedAt db.Instant    // when it was counted against the day's cap, or zero
}

// next finds the message whose turn it is. An awaited one has its turn even with no room, so that it fails where the
// person who waits can see. So has a provoked one past its share, which then holds up no other.
func (w *Worker) next(tx *db.Tx, lane db.Lane, now db.Instant) (t turn) {
	if lane == Notices || lane == Provoked {
		t.message = tx.DueMessageOn(lane, now, awaited)
	}
	share := wholeShare
	if t.message == nil {
		t.message = tx.DueMessage(lane, now)
		share = shares[lane]
	}
	if t.message != nil && w.capped(lane) {
		t.noRoom = !w.hasRoom(tx, allEmails, share, now)
		if t.noRoom && share < wholeShare {
			return turn{noRoom: true}
		}
		isProvoked := slices.Contains(countsOf(t.message), provokedEmails)
		t.noRoom = t.noRoom || isProvoked && !w.hasRoom(tx, provokedEmails, provokedShare, now)
	}
	switch {
	case t.message == nil || !w.paced(lane):
		return t
	case lane != Notices && w.noticeCanLeave(tx, now):
		return turn{}
	}
	t.wait = w.untilSlot(tx, now)
	return t
}

// noticeCanLeave reports whether one is due, and is not itself waiting for room under the day's cap.
func (w *Worker) noticeCanLeave(tx *db.Tx, now db.Instant) bool {
	t := w.next(tx, Notices, now)
	return t.message != nil && !t.noRoom
}

func (w *Worker) untilSlot(tx *db.Tx, now db.Instant) time.Duration {
	since := now.Sub(tx.MailSlotTakenAt())
	if since < -time.Minute {
		return 0 // a clock that was once far ahead must not stop the mail
	}
	slot := (time.Minute/time.Duration(w.PerMinute) + time.Millisecond - 1).Truncate(time.Millisecond)
	return max(0, slot-since)
}

// freeSlot gives back the slot of an email that was withdrawn, so that a backlog of dead links clears at once.
func (w *Worker) freeSlot(ctx context.Context, t turn) error {
	if t.slotAt == 0 {
		return nil
	}
	return w.Store.Write(ctx, func(tx *db.Tx) error {
		if tx.MailSlotTakenAt() == t.slotAt {
			tx.TakeMailSlot(0)
		}
		return nil
	})
}
