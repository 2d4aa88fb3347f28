package e2e

import (
	"fmt"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// watch has the server look for attacks.
func (s *site) watch() {
	s.t.Helper()
	ok(s.t, audit.CatchUp(s.t.Context(), s.accounts().Store, s.accounts().Keys))
	_, err := s.portal.Load().Watcher.Pass(s.t.Context())
	ok(s.t, err)
}

func TestAnAdministratorActsOnAnAlert(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		var thief *person
		for i := range 4 {
			thief = s.enrolled(fmt.Sprint("VICTIM", i), number)
		}
		s.watch()
		contains(s.t, s.email("BOSS", "Security alert").text, "has been set up on many accounts", s.url+mail.AlertsPath)
		p.press("Administration")
		p.press("Alerts: 1 open")
		p.press("One phone on many accounts")
		p.sees("(***) ***-0143", "4 accounts", "Ask the owners")
		p.press("Contain those ticked")
		p.sees("Tick the accounts")
		p.fill("VICTIM3", "")
		p.press("Contain those ticked")
		p.sees("1 account contained")
		thief.mustBeSignedIn(false)
		p.press("Back to the alert")
		p.sees("VICTIM3 (contained)")
		p.press("Mark as expected")
		p.sees("Enter a reason")
		p.fill("What you found", "The Ames office's landline")
		p.press("Mark as expected")
		p.sees("by BOSS. Reason: The Ames office's landline", "Watch for it again")

		s.enrolled("FIFTH", number)
		s.watch()
		p.press("All alerts")
		p.sees("No alert is open", "These raise no alert again")
		p.open("/mfa/ncc?q=(202)+555-0143")
		p.sees("5 users found")
	})
}

func TestAnAuditorReadsAlertsAboutAMailboxAndAForgery(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.staff(s.visitor(), "READER", func(p *account.Profile) { p.Role = account.Auditor })
		for i := range 4 {
			s.addUser(fmt.Sprint("VICTIM", i))
			ok(t, s.accounts().CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
				return tx.AskPersonalEmail(
					tx.DB.UserByKey(fmt.Sprint("VICTIM", i)),
					fmt.Sprintf("Jo+%d@home.example", i),
				)
			}))
			s.deliver()
			owner := s.visitor()
			owner.open(s.emails(fmt.Sprintf("Jo+%d@home.example", i), "to confirm")[0].link())
			owner.press("Confirm")
		}
		database := s.sql()
		defer func() { _ = database.Close() }()
		_, err := database.Exec(`INSERT INTO audit_waiting (at, action, actor, subject, address, detail, mac)
			VALUES (1, 'method.reset', 'READER', 'VICTIM0', '', '', '')`)
		ok(t, err)
		s.watch()
		p.open(mail.AlertsPath)
		p.sees("Tampering with the audit record")
		p.press("One personal address on many accounts")
		p.sees("4 accounts")
		p.doesNotSee("Contain those ticked", "Close the alert")
	})
}

func TestEveryOpenAlertCanBeReachedFromTheList(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		for i := range 52 {
			s.addUser(fmt.Sprintf("DEPUTY%02d", i), asAdmin)
		}
		s.watch()
		p.open(mail.AlertsPath)
		p.sees("These are 50 of 52", "DEPUTY51", "DEPUTY02")
		p.doesNotSee("DEPUTY01", "Newest")
		p.press("Older")
		p.sees("These are 2 of 52", "DEPUTY01", "DEPUTY00")
		p.doesNotSee("DEPUTY02", "Older")
		p.press("Newest")
		p.sees("DEPUTY51")
	})
}
