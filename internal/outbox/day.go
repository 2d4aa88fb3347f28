package outbox

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// shares is how much of the day's cap, in hundredths, may be spent before a lane waits. Each leaves room for those
// above it, and the last tenth is for the awaited emails. Invitations leave most, since each leads to more email.
var shares = map[db.Lane]int{Invitations: 50, BulkNotices: 70, Notices: 90, Provoked: 90}

const wholeShare = 100

// provoked lists the emails that anyone can cause with a User ID alone. Together they get provokedShare of the cap, so
// that even after bulk mail, a stranger cannot spend the room that notices and alerts need.
var provoked = []mail.Topic{mail.ResetRequested, mail.PasswordLocked}

const provokedShare = 15

// IsProvoked reports whether a topic's emails belong in the Provoked lane, where they hold up no notice or alert.
func IsProvoked(topic mail.Topic) bool { return slices.Contains(provoked, topic) }

const (
	allEmails      db.MailCount = "emails"
	provokedEmails db.MailCount = "provoked emails"
)

// countsOf lists those that an email adds to.
func countsOf(message *db.Message) []db.MailCount {
	if IsProvoked(mail.Topic(message.Topic)) {
		return []db.MailCount{allEmails, provokedEmails}
	}
	return []db.MailCount{allEmails}
}

var errDaySpent = fmt.Errorf("%w: MFA_MAIL_PER_DAY, or this email's share of it, is reached", mail.ErrOperator)

func (w *Worker) capped(lane db.Lane) bool { return w.PerDay > 0 && lane != Texts }

// hasRoom reports whether less than a share of the cap has been spent, by all lanes and servers together.
func (w *Worker) hasRoom(tx *db.Tx, count db.MailCount, share int, now db.Instant) bool {
	return tx.EmailsInADay(count, now)*wholeShare < w.PerDay*share
}

// uncount gives back the place of an email that did not leave, or an outage's retries would spend the day.
func (w *Worker) uncount(ctx context.Context, t turn) error {
	if t.countedAt == 0 {
		return nil
	}
	return w.Store.Write(ctx, func(tx *db.Tx) error {
		for _, count := range countsOf(t.message) {
			tx.UncountEmail(count, t.countedAt)
		}
		return nil
	})
}

// tellOfWait logs, once an hour, that a lane waits for room. Only for bulk mail is that as planned.
func (w *Worker) tellOfWait(ctx context.Context, lane db.Lane) {
	hour := w.Clock().Truncate(time.Hour).Unix()
	if last, _ := w.toldOfWait.Swap(lane, hour); last == hour {
		return
	}
	level := slog.LevelWarn
	if lane == Notices {
		level = slog.LevelError
	}
	w.Log.Log(ctx, level, "emails wait for room under MFA_MAIL_PER_DAY", "lane", lane)
}
