package e2e

import (
	"testing"
	"time"

	"github.com/emersion/go-smtp"
)

func TestAMailRefusalIsShownAsWhatItIs(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		for _, c := range []struct{ oprid, reply, page, outcome string }{
			{"KEPT", "Relaying denied", "The fault is ours", "Mail set-up fault"},
			{"GONE", "User unknown", "refused your email address", "Address refused"},
		} {
			s.smtp.verdict.Store(&smtp.SMTPError{Code: 550, EnhancedCode: smtp.NoEnhancedCode, Message: c.reply})
			s.addUser(c.oprid)
			p := browser()
			p.startsSignIn(c.oprid)
			s.deliver()
			p.open("/mfa/code/setup")
			p.sees(c.page)
			equal(s.t, "NCC sees", s.file(c.oprid).Deliveries[0].Outcome, c.outcome)
		}
	}, confirmingSetup)
}

func TestTheMailPaceHoldsAmongRacingWorkers(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.portal.Load().Outbox.PerMinute = 1
		for _, oprid := range []string{"A", "B", "C"} {
			s.addUser(oprid)
			s.edit(oprid, asNCC)
		}
		for minute := range 3 {
			together(8, func(int) { s.deliver() })
			equal(t, "emails", len(s.smtp.all()), minute+1)
			s.wait(time.Minute)
		}
	})
}
