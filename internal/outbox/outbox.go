// Package outbox queues messages inside the transaction that causes them, and delivers them afterwards.
//
// An email is delivered at least once: its claim is a lease, which lapses if the process dies. A text is delivered
// at most once: it goes back in the queue only when the carrier certainly did not take it.
package outbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/lease"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

// The lanes. Each has its own worker, so a backlog or a dead server in one holds up no other.
const (
	Notices     db.Lane = "notices"
	BulkNotices db.Lane = "bulk-notices"
	Invitations db.Lane = "invitations" // those sent in bulk
	Provoked    db.Lane = "provoked"    // those that a stranger can cause
	Texts       db.Lane = "texts"
)

var pace = map[db.Lane]time.Duration{
	Notices:     0,
	Provoked:    0,
	Texts:       0,
	BulkNotices: 200 * time.Millisecond,
	Invitations: 200 * time.Millisecond,
}

// Pace is the pause after each of a lane's messages, which keeps bulk mail under a relay's rate limit.
func Pace(lane db.Lane) time.Duration { return pace[lane] }

// Lanes lists the lanes.
func Lanes() []db.Lane { return slices.Sorted(maps.Keys(pace)) }

const (
	firstRetry = 5 * time.Second
	lastRetry  = time.Hour
	// maxDoublings keeps the wait from overflowing.
	maxDoublings = 16
	// minTries keeps a long outage of the portal itself from using up a message's time untried.
	minTries = 10
)

var terms = lease.Terms{Length: mail.SendDeadline + 15*time.Second, Tries: policy.CutOffEmails}

func leaseOn(message *db.Message) lease.Lease { return terms.On(&message.DueAt, &message.Unfinished) }

// QueueEmail seals a notice, link and all, and queues it.
func QueueEmail(tx *db.Tx, keys *secret.Ring, user db.UserID, lane db.Lane, notice mail.Notice) db.MessageID {
	content, err := json.Marshal(notice)
	tx.Fail(err)
	now := db.At(notice.At)
	message := &db.Message{
		UserID:    user,
		Channel:   db.ChannelEmail,
		Topic:     db.Topic(notice.Topic),
		Lane:      lane,
		ShownTo:   notice.To,
		Sealed:    keys.Seal(secret.AtRest, content),
		State:     phone.Queued,
		DueAt:     now,
		CreatedAt: now,
	}
	tx.AddMessage(message)
	return message.ID
}

// Worker delivers what is due. Any number of them, in any number of processes, may share a database.
type Worker struct {
	Store     *db.Store
	Keys      *secret.Ring
	Clock     func() time.Time
	Log       *slog.Logger
	PublicURL string
	Mail      mail.Sender
	// PerMinute, if set, is the most emails that all workers together may send in a minute.
	PerMinute int
	// PerDay, if set, is the most that they may send in any 24 hours.
	PerDay int
	// Review says whether an email is still worth sending, and may take a dead link out of it.
	Review func(context.Context, *mail.Notice) (send bool, err error)
	// Text sends a queued text and records how it went.
	Text func(context.Context, *db.Message) (phone.Delivery, error)

	toldOfWait sync.Map // from a lane to the hour when its wait was last logged
}

// DeliverOne tries the lane's next message, and reports whether there was one.
func (w *Worker) DeliverOne(ctx context.Context, lane db.Lane) (bool, error) {
	t, err := w.claim(ctx, lane)
	message := t.message
	if err != nil || message == nil {
		return false, err
	}
	if message.Channel == db.ChannelEmail {
		if t.spent {
			return true, w.abandon(ctx, message)
		}
		return true, w.deliverEmail(ctx, t)
	}
	ctx = context.WithoutCancel(ctx)
	delivery, err := w.Text(ctx, message)
	if err != nil || !delivery.Repeatable() {
		return true, err
	}
	return true, w.retry(ctx, message, phone.Outage)
}

// claim takes the lane's next message. It looks before it writes, so that an idle worker never holds up a writer.
func (w *Worker) claim(ctx context.Context, lane db.Lane) (t turn, err error) {
	err = w.Store.Read(ctx, func(tx *db.Tx) error {
		t = w.next(tx, lane, db.At(w.Clock()))
		return nil
	})
	if t.noRoom {
		w.tellOfWait(ctx, lane)
	}
	if err != nil || t.message == nil || t.wait > shortWait {
		return turn{}, err
	}
	time.Sleep(t.wait)
	// Only the pace and the cap are shared. Without them, an email waits for no import and no other server.
	write := w.Store.WriteAccount
	if w.paced(lane) || w.capped(lane) {
		write = w.Store.Write
	}
	err = write(ctx, func(tx *db.Tx) error {
		t = w.take(tx, lane, db.At(w.Clock()))
		return nil
	})
	return t, err
}

func (w *Worker) take(tx *db.Tx, lane db.Lane, now db.Instant) turn {
	t := w.next(tx, lane, now)
	message := t.message
	if message == nil || t.wait > 0 {
		return turn{}
	}
	if w.paced(lane) {
		tx.TakeMailSlot(now)
		t.slotAt = now
	}
	if w.capped(lane) && !t.noRoom {
		for _, count := range countsOf(message) {
			tx.CountEmail(count, now)
		}
		t.countedAt = now
	}
	message.Attempts++
	t.spent = leaseOn(message).Spent()
	leaseOn(message).Take(now)
	if message.Channel != db.ChannelEmail {
		message.State = phone.Sending
		message.DueAt = 0
	}
	tx.SaveMessage(message)
	return t
}

var errWithdrawn = errors.New("what the email grants no longer works")

func (w *Worker) deliverEmail(ctx context.Context, t turn) error {
	notice, err := w.sendEmail(ctx, t)
	ctx = context.WithoutCancel(ctx)
	switch {
	case errors.Is(err, errWithdrawn):
		return errors.Join(w.endEmail(ctx, t.message, phone.Delivery{State: phone.NotSent}), w.uncount(ctx, t),
			w.freeSlot(ctx, t))
	case err != nil:
		return errors.Join(w.emailFailed(ctx, t.message, notice, err), w.uncount(ctx, t))
	}
	return w.endEmail(ctx, t.message, phone.Delivery{State: phone.Sent})
}

// abandon gives up, unread, an email that may be what keeps crashing the server.
func (w *Worker) abandon(ctx context.Context, message *db.Message) error {
	w.Log.Error("message given up", "message", message.ID, "channel", message.Channel, "cut_off", terms.Tries,
		"operator_action", "the server stopped each time it was sending this email; look in the log for why")
	return w.endEmail(ctx, message, phone.Delivery{State: phone.Failed, Fault: phone.Operator})
}

// endEmail records what became of an email that will not be tried again, and drops its content.
func (w *Worker) endEmail(ctx context.Context, message *db.Message, outcome phone.Delivery) error {
	message.State = outcome.State
	message.Fault = outcome.Fault
	message.Sealed = nil
	return w.release(ctx, message, 0)
}

func (w *Worker) emailFailed(ctx context.Context, message *db.Message, notice mail.Notice, err error) error {
	log := w.Log.With("message", message.ID, "attempt", message.Attempts, "error", err)
	if errors.Is(err, mail.ErrOperator) {
		log.Error("email not sent")
		return w.retry(ctx, message, phone.Operator)
	}
	log.Warn("email not sent")
	if !errors.Is(err, mail.ErrRecipient) {
		return w.retry(ctx, message, phone.Outage)
	}
	if notice.Topic.Matter() == mail.ForPassword {
		// While this link stands, the account is taken to have been sent one.
		err := w.Store.WriteAccount(ctx, func(tx *db.Tx) error {
			tx.RemoveLink(secret.Token(notice.Token).Digest())
			return nil
		})
		if err != nil {
			return err
		}
	}
	return w.endEmail(ctx, message, phone.Delivery{State: phone.Failed, Fault: phone.Unreachable})
}

func (w *Worker) sendEmail(ctx context.Context, t turn) (notice mail.Notice, err error) {
	content, err := w.Keys.Open(secret.AtRest, t.message.Sealed)
	if err != nil {
		return notice, err
	}
	if err := json.Unmarshal(content, &notice); err != nil {
		return notice, fmt.Errorf("read queued notice: %w", err)
	}
	send, err := w.Review(ctx, &notice)
	if err != nil {
		return notice, err
	}
	if !send {
		return notice, errWithdrawn
	}
	if t.noRoom {
		return notice, errDaySpent
	}
	email, err := notice.Compose(w.PublicURL)
	if err != nil {
		return notice, err
	}
	return notice, w.Mail.Send(ctx, email)
}

// retry doubles the wait each time, up to an hour, and in the end marks the message failed for NCC to see.
func (w *Worker) retry(ctx context.Context, message *db.Message, fault phone.Fault) error {
	now := db.At(w.Clock())
	message.State = phone.Queued
	message.Fault = fault
	doublings := min(message.Attempts-1, maxDoublings)
	next := now.Add(min(firstRetry<<doublings, lastRetry))
	if now.Sub(message.CreatedAt) >= policy.RetryFor && message.Attempts >= minTries {
		w.Log.Error("message given up", "message", message.ID, "channel", message.Channel, "attempts", message.Attempts)
		message.State = phone.Failed
		next = 0
		if message.Channel == db.ChannelEmail {
			message.Sealed = nil
		}
	}
	return w.release(ctx, message, next)
}

// release stores how a try ended. next is when to try again, or zero for never.
func (w *Worker) release(ctx context.Context, message *db.Message, next db.Instant) error {
	leaseOn(message).Release(next)
	return w.Store.WriteAccount(ctx, func(tx *db.Tx) error {
		tx.SaveMessage(message)
		return nil
	})
}
