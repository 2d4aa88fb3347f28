package outbox_test

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func (o *office) queueOn(n int, lane db.Lane, topic mail.Topic) {
	o.Write(func(tx *account.Transaction) {
		for range n {
			notice := mail.Notice{Topic: topic, To: "jo@agency.example", At: o.Now()}
			outbox.QueueEmail(tx.DB, o.Accounts.Keys, o.user, lane, notice)
		}
	})
}

// offer queues emails and works their lane dry. It returns how many tries that made.
func (o *office) offer(n int, lane db.Lane, topic mail.Topic) int {
	o.queueOn(n, lane, topic)
	before := len(o.tried)
	for o.deliverOne(lane) {
		continue
	}
	return len(o.tried) - before
}

func TestEachKindOfEmailLeavesRoomForTheMoreUrgent(t *testing.T) {
	o := newOffice(t)
	o.worker.PerDay = 20
	kit.Equal(t, "invitations", o.offer(30, outbox.Invitations, mail.Invited), 10)
	o.deliverOne(outbox.Invitations)
	kit.Equal(t, "warnings", strings.Count(o.log.String(), "wait for room"), 1)
	kit.Equal(t, "bulk notices", o.offer(30, outbox.BulkNotices, mail.Contained), 4)
	kit.Lacks(t, o.log.String(), "level=ERROR")
	kit.Equal(t, "notices", o.offer(30, outbox.Notices, mail.MethodAdded), 4)
	kit.Contains(t, o.log.String(), "level=ERROR")
	kit.Equal(t, "reset links", o.offer(1, outbox.Provoked, mail.ResetRequested), 1)
	kit.Equal(t, "set-up codes", o.offer(2, outbox.Notices, mail.SetupCodeRequested), 1)
	kit.Equal(t, "the last code's fault", o.newest().Fault, phone.Operator)
	kit.Equal(t, "it is kept", o.newest().State, phone.Queued)
}

func TestRoomComesBackOnlyAfterAWholeDay(t *testing.T) {
	for _, intoTheHour := range []time.Duration{0, 59 * time.Minute} {
		o := newOffice(t)
		o.worker.PerDay = 10
		o.Wait(o.Now().Truncate(time.Hour).Add(time.Hour + intoTheHour).Sub(o.Now()))
		kit.Equal(t, "at first", o.offer(2, outbox.Invitations, mail.Invited), 2)
		o.Wait(12 * time.Hour)
		kit.Equal(t, "after 12 hours", o.offer(20, outbox.Invitations, mail.Invited), 3)
		o.Wait(12*time.Hour - time.Second)
		kit.OK(t, o.Accounts.Upkeep(t.Context()))
		kit.Equal(t, "within the day", o.offer(0, outbox.Invitations, mail.Invited), 0)
		o.Wait(time.Hour + time.Second)
		kit.Equal(t, "after it", o.offer(0, outbox.Invitations, mail.Invited), 2)
	}
}

func TestAnOutageSpendsNoneOfTheDay(t *testing.T) {
	o := newOffice(t)
	o.worker.PerDay = 10
	o.answer = refuse
	kit.Equal(t, "tries", o.offer(20, outbox.Invitations, mail.Invited), 20)
	o.answer = accept
	o.Wait(time.Minute)
	kit.Equal(t, "sent", o.offer(0, outbox.Invitations, mail.Invited), 5)
}

func TestWhatAStrangerCanCauseHasAShareOfItsOwn(t *testing.T) {
	o := newOffice(t)
	o.worker.PerDay = 100
	kit.Equal(t, "reset links", o.offer(10, outbox.Provoked, mail.ResetRequested), 10)
	kit.Equal(t, "notices of locks", o.offer(100, outbox.Provoked, mail.PasswordLocked), 5)
	kit.Equal(t, "more reset links", o.offer(100, outbox.Provoked, mail.ResetRequested), 0)
	kit.Equal(t, "notices behind them", o.offer(100, outbox.Notices, mail.MethodAdded), 75)
}

func TestAResetLinkDoesNotWaitBehindNoticesThatTheCapHolds(t *testing.T) {
	o := newOffice(t)
	o.worker.PerDay = 10
	kit.Equal(t, "notices", o.offer(12, outbox.Notices, mail.MethodAdded), 9)
	o.worker.PerMinute = 28
	kit.Equal(t, "reset links", o.offer(1, outbox.Provoked, mail.ResetRequested), 1)
}

func TestAResetLinkWaitsForASetUpCodeAtTheEndOfTheCap(t *testing.T) {
	o := newOffice(t)
	o.worker.PerDay = 10
	kit.Equal(t, "notices", o.offer(9, outbox.Notices, mail.MethodAdded), 9)
	o.worker.PerMinute = 28
	o.queueOn(1, outbox.Notices, mail.SetupCodeRequested)
	kit.Equal(t, "reset links", o.offer(1, outbox.Provoked, mail.ResetRequested), 0)
	kit.Equal(t, "set-up codes", o.offer(0, outbox.Notices, mail.SetupCodeRequested), 1)
}
