package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/mail"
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

func TestInvitationsLeaveRoomForCodesAcrossServersAndRestarts(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		const quota = 10
		s.smtp.quota.Store(quota)
		s.restart(confirmingSetup, func(s *site) { s.settings.MailPerDay = quota })
		s.addUser("JDOE")
		ok(t, s.accounts().CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			for range 3 * quota {
				notice := mail.Notice{Topic: mail.RoleChanged, To: "new@agency.example", At: s.clock()}
				outbox.QueueEmail(tx.DB, tx.Keys, tx.DB.UserByKey("JDOE").ID, outbox.Invitations, notice)
			}
			return nil
		}))
		servers := []*cli.Portal{s.portal.Load(), s.newPortal()}
		together(2*quota, func(i int) {
			if _, err := servers[i%2].Outbox.DeliverOne(t.Context(), outbox.Invitations); err != nil {
				t.Error(err)
			}
		})
		s.restart()
		s.deliver()
		equal(t, "invitations", len(s.smtp.all()), quota/2)
		s.visitor().startsSignIn("JDOE")
		s.email("JDOE", "Set-up code")
	})
}

func TestAnAddressThatTheServerCannotCarryIsPointedOut(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		const home, work = "josé@home.example", "josé@agency.example"
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.open("/mfa/ess/email")
		p.fill("New personal address", home)
		p.press("Email me a link")
		p.sees(home + " has an accented")
		equal(s.t, "emails home", len(s.emails(home, "")), 0)

		s.edit("JDOE", func(p *account.Profile) { p.Email = work })
		equal(s.t, "emails to work", len(s.emails(work, "")), 0)
		contains(s.t, fmt.Sprint(s.file("JDOE")), work+" has an accented", "Address refused It has an accented")
	})
}
