package outbox_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const linkToken = "token-in-the-link"

// office is a world with one user and a worker, and is that worker's mail server.
type office struct {
	*fixture.World
	user   db.UserID
	worker *outbox.Worker
	log    strings.Builder

	mu     sync.Mutex
	tried  []mail.Email
	answer func() error
}

func newOffice(t *testing.T) *office {
	o := &office{World: fixture.New(t), answer: accept}
	o.user = o.AddUser("JDOE").ID
	o.worker = &outbox.Worker{
		Review:    func(context.Context, *mail.Notice) (bool, error) { return true, nil },
		Store:     o.Accounts.Store,
		Keys:      o.Accounts.Keys,
		Clock:     o.Now,
		Log:       slog.New(slog.NewTextHandler(&o.log, nil)),
		PublicURL: "https://hr.agency.example",
		Mail:      o,
	}
	return o
}

func accept() error { return nil }
func refuse() error { return errors.New("451 try again later") }

func (o *office) Send(_ context.Context, email mail.Email) error {
	o.mu.Lock()
	o.tried = append(o.tried, email)
	o.mu.Unlock()
	return o.answer()
}

func (o *office) queueIn(tx *account.Transaction, lane db.Lane, to string) {
	notice := mail.Notice{Topic: mail.RoleChanged, To: to, OPRID: "JDOE", At: o.Now(), Token: linkToken}
	outbox.QueueEmail(tx.DB, o.Accounts.Keys, o.user, lane, notice)
}

func (o *office) queue(lane db.Lane, to string) {
	o.Write(func(tx *account.Transaction) { o.queueIn(tx, lane, to) })
}

func (o *office) deliverOne(lane db.Lane) bool {
	o.T.Helper()
	took, err := o.worker.DeliverOne(o.T.Context(), lane)
	kit.OK(o.T, err)
	return took
}

func (o *office) newest() (message db.Message) {
	o.Read(func(tx *account.Transaction) { message = tx.DB.RecentMessages(o.user, 1)[0] })
	return message
}

func TestAnEmailWaitsSealedAndIsErasedOnceSent(t *testing.T) {
	o := newOffice(t)
	o.queue(outbox.Notices, "jo@agency.example")
	kit.Equal(t, "state", o.newest().State, phone.Queued)
	kit.Lacks(t, string(o.newest().Sealed), linkToken)

	kit.Equal(t, "taken", o.deliverOne(outbox.Notices), true)
	kit.Equal(t, "to", o.tried[0].To, "jo@agency.example")
	kit.Contains(t, o.tried[0].Text, "https://hr.agency.example"+mail.ReportPath+"?token="+linkToken)
	kit.Equal(t, "state", o.newest().State, phone.Sent)
	kit.Equal(t, "bytes kept", len(o.newest().Sealed), 0)
	o.Wait(policy.RetryFor)
	kit.Equal(t, "taken again", o.deliverOne(outbox.Notices), false)
}

func TestAnEmailIsRolledBackWithItsCause(t *testing.T) {
	o := newOffice(t)
	refusal := errors.New("refused")
	err := o.Try(func(tx *account.Transaction) error {
		o.queueIn(tx, outbox.Notices, "jo@agency.example")
		return refusal
	})
	kit.Is(t, "the rule", err, refusal)
	kit.Equal(t, "taken", o.deliverOne(outbox.Notices), false)
}

func TestALaneGivesOnlyItsOwnMessagesOldestFirst(t *testing.T) {
	o := newOffice(t)
	for _, turn := range []string{"1", "2"} {
		for _, lane := range outbox.Lanes() {
			o.queue(lane, string(lane)+turn+"@agency.example")
		}
	}
	for lane, bulk := range map[db.Lane]bool{
		outbox.Notices:     false,
		outbox.Texts:       false,
		outbox.BulkNotices: true,
		outbox.Invitations: true,
	} {
		o.tried = nil
		for _, want := range []bool{true, true, false} {
			kit.Equal(t, "taken from "+string(lane), o.deliverOne(lane), want)
		}
		kit.Equal(t, "first", o.tried[0].To, string(lane)+"1@agency.example")
		kit.Equal(t, "second", o.tried[1].To, string(lane)+"2@agency.example")
		kit.Equal(t, string(lane)+" is paced", outbox.Pace(lane) > 0, bulk)
	}
}

func TestRetriesBackOff(t *testing.T) {
	o := newOffice(t)
	o.answer = refuse
	o.queue(outbox.Notices, "jo@agency.example")
	o.deliverOne(outbox.Notices)
	for _, seconds := range []time.Duration{5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 3600, 3600} {
		wait := seconds * time.Second
		o.Wait(wait - time.Millisecond)
		kit.Equal(t, fmt.Sprint("tried before ", wait), o.deliverOne(outbox.Notices), false)
		o.Wait(time.Millisecond)
		kit.Equal(t, fmt.Sprint("tried after ", wait), o.deliverOne(outbox.Notices), true)
	}
	kit.Equal(t, "tries in the log", strings.Count(o.log.String(), "email not sent"), len(o.tried))
	kit.Lacks(t, o.log.String(), linkToken)
	kit.Equal(t, "fault", o.newest().Fault, phone.Outage)

	o.answer = accept
	o.Wait(time.Hour)
	o.deliverOne(outbox.Notices)
	kit.Equal(t, "state", o.newest().State, phone.Sent)
	kit.Equal(t, "fault", o.newest().Fault, "")
}

func TestAnEmailIsGivenUpOnlyWhenBothOldAndOftenTried(t *testing.T) {
	for name, c := range map[string]struct {
		tries int
		age   time.Duration
		want  phone.State
	}{
		"often tried, not yet old": {10, policy.RetryFor - time.Millisecond, phone.Queued},
		"old, seldom tried":        {9, policy.RetryFor, phone.Queued},
		"both":                     {10, policy.RetryFor, phone.Failed},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t)
			o.answer = refuse
			o.queue(outbox.Notices, "jo@agency.example")
			lastTry := o.Now().Add(c.age)
			for range c.tries - 1 {
				o.deliverOne(outbox.Notices)
				o.Wait(time.Hour)
			}
			o.Wait(lastTry.Sub(o.Now()))
			o.deliverOne(outbox.Notices)
			kit.Equal(t, "tries", len(o.tried), c.tries)
			kit.Equal(t, "state", o.newest().State, c.want)

			waiting := c.want == phone.Queued
			kit.Equal(t, "content kept", len(o.newest().Sealed) > 0, waiting)
			o.Wait(time.Hour)
			kit.Equal(t, "tried again", o.deliverOne(outbox.Notices), waiting)
		})
	}
}

func TestAStalledEmailIsTakenAgainOnlyAfterItsLease(t *testing.T) {
	o := newOffice(t)
	o.queue(outbox.Notices, "jo@agency.example")
	o.answer = func() error {
		o.answer = accept
		o.Wait(mail.SendDeadline)
		kit.Equal(t, "taken while the send may still finish", o.deliverOne(outbox.Notices), false)
		o.Wait(time.Minute - mail.SendDeadline)
		kit.Equal(t, "taken after a minute", o.deliverOne(outbox.Notices), true)
		return nil
	}
	o.deliverOne(outbox.Notices)
	kit.Equal(t, "tries", len(o.tried), 2)
}

func TestAnEmailSentDuringShutdownIsRecorded(t *testing.T) {
	o := newOffice(t)
	o.queue(outbox.Notices, "jo@agency.example")
	ctx, shutDown := context.WithCancel(t.Context())
	defer shutDown()
	o.answer = func() error {
		shutDown()
		return nil
	}
	_, err := o.worker.DeliverOne(ctx, outbox.Notices)
	kit.OK(t, err)
	kit.Equal(t, "state", o.newest().State, phone.Sent)
}

func TestATextIsRepeatedOnlyIfItCertainlyDidNotGo(t *testing.T) {
	outage := phone.Delivery{State: phone.NotSent, Fault: phone.Outage}
	for name, c := range map[string]struct {
		delivery phone.Delivery
		err      error
		again    bool
	}{
		"sent":                   {delivery: phone.Delivery{State: phone.Sent}},
		"refused in an outage":   {delivery: outage, again: true},
		"refused for good":       {delivery: phone.Delivery{State: phone.NotSent}},
		"taken, and then failed": {delivery: phone.Delivery{State: phone.Failed, Fault: phone.Outage}},
		"its fate not recorded":  {delivery: outage, err: errors.New("disk full")},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t)
			o.worker.Text = func(context.Context, *db.Message) (phone.Delivery, error) { return c.delivery, c.err }
			now := db.At(o.Now())
			text := &db.Message{UserID: o.user, Channel: db.ChannelSMS, Topic: db.TopicWelcome, Lane: outbox.Texts,
				State: phone.Queued, DueAt: now, CreatedAt: now}
			o.Write(func(tx *account.Transaction) { tx.DB.AddMessage(text) })

			took, err := o.worker.DeliverOne(t.Context(), outbox.Texts)
			kit.Is(t, "error", err, c.err)
			kit.Equal(t, "taken", took, true)
			o.Wait(time.Hour)
			kit.Equal(t, "taken again", o.deliverOne(outbox.Texts), c.again)
		})
	}
}

func TestRacingWorkersSendEachEmailOnce(t *testing.T) {
	o := newOffice(t)
	const emails = 20
	for n := range emails {
		o.queue(outbox.Notices, fmt.Sprintf("user%d@agency.example", n))
	}
	kit.Together(8, func(int) {
		for range emails {
			if _, err := o.worker.DeliverOne(t.Context(), outbox.Notices); err != nil {
				t.Error(err)
			}
		}
	})
	reached := map[string]bool{}
	for _, email := range o.tried {
		reached[email.To] = true
	}
	kit.Equal(t, "emails", len(o.tried), emails)
	kit.Equal(t, "people reached", len(reached), emails)
}

func TestAnEmailThatKeepsCrashingTheServerIsGivenUp(t *testing.T) {
	o := newOffice(t)
	o.queue(outbox.Notices, "jo@agency.example")
	crash := func(times int) {
		o.answer = func() error {
			runtime.Goexit()
			return nil
		}
		for range times {
			var server sync.WaitGroup
			server.Go(func() { o.deliverOne(outbox.Notices) })
			server.Wait()
			o.Wait(time.Hour)
		}
	}
	crash(policy.CutOffEmails - 1)
	o.answer = refuse
	o.deliverOne(outbox.Notices) // a try that ends starts the count again
	o.Wait(time.Hour)
	crash(policy.CutOffEmails + 3)
	kit.Equal(t, "tries", len(o.tried), 2*policy.CutOffEmails)
	kit.Equal(t, "state", o.newest().State, phone.Failed)
	kit.Equal(t, "bytes kept", len(o.newest().Sealed), 0)
	kit.Contains(t, o.log.String(), "message given up", "the server stopped each time")
}
