package db

import (
	"fmt"
	"time"
)

// MailSlotTakenAt is when the last paced email began, or zero.
func (tx *Tx) MailSlotTakenAt() Instant {
	return value[Instant](tx, `SELECT COALESCE(MAX(taken_at), 0) FROM mail_pace`)
}

// TakeMailSlot records that a paced email begins.
func (tx *Tx) TakeMailSlot(now Instant) {
	tx.exec(`INSERT INTO mail_pace (id, taken_at) VALUES (1, ?1)
		ON CONFLICT (id) DO UPDATE SET taken_at = excluded.taken_at`, now)
}

// DueMessageOn is DueMessage among three topics.
func (tx *Tx) DueMessageOn(lane Lane, now Instant, topics [3]Topic) *Message {
	return one[Message](tx, messages.selects+`WHERE lane = ?1 AND due_at > 0 AND due_at <= ?2
		AND topic IN (?3, ?4, ?5) ORDER BY due_at, id LIMIT 1`+tx.skippingLocked(),
		lane, now, topics[0], topics[1], topics[2])
}

// mailHours is how many hours' tallies it takes to cover any 24 hours, since the newest has only begun.
const mailHours = 25

// MailCount names a count of the day's emails.
type MailCount string

func mailTally(count MailCount, at Instant) string {
	return fmt.Sprint(string(count), " in hour ", at.Time().Unix()/int64(time.Hour.Seconds()))
}

// EmailsInADay counts the emails of the last 24 hours, and of up to an hour before.
func (tx *Tx) EmailsInADay(count MailCount, now Instant) int {
	names := make([]any, mailHours)
	for ago := range mailHours {
		names[ago] = mailTally(count, now.Add(-time.Duration(ago)*time.Hour))
	}
	return value[int](tx, `SELECT COALESCE(SUM(count), 0) FROM tallies WHERE name IN (`+marks(1, mailHours)+`)`,
		names...)
}

// CountEmail counts one that begins.
func (tx *Tx) CountEmail(count MailCount, now Instant) {
	tx.AddToTally(mailTally(count, now), now, now.Add(mailHours*time.Hour))
}

// UncountEmail takes back one that was counted at a time, and did not leave.
func (tx *Tx) UncountEmail(count MailCount, at Instant) {
	tx.exec(`UPDATE tallies SET count = count - 1 WHERE name = ?1 AND count > 0`, mailTally(count, at))
}
