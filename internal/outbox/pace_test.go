package outbox_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestRacingWorkersShareOnePaceAndSendCodesFirst(t *testing.T) {
	o := newOffice(t)
	o.worker.PerMinute = 30
	o.queue(outbox.Invitations, "bulk@agency.example")
	o.queue(outbox.Notices, "notice@agency.example")
	o.Write(func(tx *account.Transaction) {
		notice := mail.Notice{Topic: mail.SetupCodeRequested, To: "code@agency.example", At: o.Now(), Code: "123456"}
		outbox.QueueEmail(tx.DB, o.Accounts.Keys, o.user, outbox.Notices, notice)
	})
	now := o.Now()
	o.worker.Clock = func() time.Time { return now }
	for slot, want := range []string{"code", "notice", "bulk"} {
		for range 2 {
			var workers sync.WaitGroup
			for _, lane := range append(outbox.Lanes(), outbox.Lanes()...) {
				workers.Go(func() { o.deliverOne(lane) })
			}
			workers.Wait()
			kit.Equal(t, "emails", len(o.tried), slot+1)
			now = now.Add(time.Second)
		}
		kit.Equal(t, "recipient", o.tried[slot].To, want+"@agency.example")
	}
}

func TestARefusedRecipientFailsAtOnceAndOurOwnFaultIsKept(t *testing.T) {
	for refusal, kept := range map[error]bool{mail.ErrRecipient: false, mail.ErrOperator: true} {
		o := newOffice(t)
		o.answer = func() error { return refusal }
		o.queue(outbox.Notices, "jo@agency.example")
		o.deliverOne(outbox.Notices)
		m := o.newest()
		kit.Equal(t, "failed", m.State == phone.Failed && m.Fault == phone.Unreachable, !kept)
		kit.Equal(t, "kept", m.DueAt > 0 && m.Fault == phone.Operator, kept)
		kit.Equal(t, "logged as an error", strings.Contains(o.log.String(), "level=ERROR"), kept)
	}
}
