package outbox

import (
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

// next finds the message whose turn it is, and how long it must wait for a slot.
func (w *Worker) next(tx *db.Tx, lane db.Lane, now db.Instant) (message *db.Message, wait time.Duration) {
	if lane == Notices {
		message = tx.DueMessageOn(lane, now, awaited)
	}
	if message == nil {
		message = tx.DueMessage(lane, now)
	}
	if message == nil || !w.paced(lane) {
		return message, 0
	}
	if lane != Notices && tx.DueMessage(Notices, now) != nil {
		return nil, 0
	}
	since := now.Sub(tx.MailSlotTakenAt())
	if since < -time.Minute {
		return message, 0 // a clock that was once far ahead must not stop the mail
	}
	slot := (time.Minute/time.Duration(w.PerMinute) + time.Millisecond - 1).Truncate(time.Millisecond)
	return message, max(0, slot-since)
}
