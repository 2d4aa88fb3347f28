package e2e

import (
	"context"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
)

func TestEveryProfileChangeIsAuditedAndEmailed(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE", func(p *account.Profile) { p.Name = "Jo\r\nBcc: thief@evil.example" })
		for _, step := range []struct {
			subject, action string
			change          func(*account.Profile)
		}{
			{"System account status", "account.system_changed", asSystem},
			{"Account disabled", "account.disabled", func(p *account.Profile) { p.Disabled = true }},
			{"Account enabled", "account.enabled", func(p *account.Profile) { p.Disabled = false }},
			{"eAuth ID changed", "account.eauth_id_changed", func(p *account.Profile) { p.EAuthID = "28200712" }},
			{"PIV status", "account.piv_changed", func(p *account.Profile) {
				p.System = false
				p.PIV = true
			}},
			{"Role changed", "account.role_changed", asAdmin},
			{"Email address changed", "account.email_changed", func(p *account.Profile) {
				p.Email = "new@agency.example"
			}},
		} {
			s.edit("JDOE", step.change)
			sent := s.email("JDOE", step.subject)
			contains(t, sent.text, "Hello Jo Bcc: thief@evil.example,", "When: ", "By: An operator", "(800) 767-9641")
			if step.action == "account.disabled" {
				lacks(t, sent.text+sent.html, "This wasn't me", s.url)
			} else {
				contains(t, sent.text, "This wasn't me", s.url+"/mfa/report?token=")
				contains(t, sent.html, `href="`+sent.link()+`"`)
			}
			equal(t, "Bcc", sent.header.Get("Bcc"), "")
			equal(t, step.action, s.events(step.action), 1)
		}
		equal(t, "emails to the new address", len(s.emails("new@agency.example", "Email address changed")), 1)
	})
}

func TestLinksNeverComeFromARequestHeader(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	c := s.enrolled("JDOE", number).http()
	c.send("POST", strings.Replace(s.url, "localhost", "127.0.0.1", 1)+"/mfa/forgot", c.form("oprid", "JDOE"),
		"X-Forwarded-Host", "evil.example", "Cookie", "mfa_browser="+c.cookie("mfa_browser"))
	equal(t, "link", strings.HasPrefix(s.email("JDOE", "reset").link(), s.url+"/mfa/password?token="), true)
}

func TestNoticeIsRetriedForDaysAndThenShownToNCC(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.smtp.refusing.Store(true)
		s.addUser("LOST")
		s.edit("LOST", asNCC)
		pass := func(hours int) {
			for range hours {
				s.deliver()
				s.wait(time.Hour)
			}
		}
		pass(24)
		s.addUser("LATE")
		s.edit("LATE", asNCC)
		equal(t, "after a day", s.file("LOST").Deliveries[0].Outcome, "Delayed")
		pass(26)
		s.smtp.refusing.Store(false)
		s.email("LATE", "Role changed")
		equal(t, "emails", len(s.smtp.all()), 1)
		contains(t, strings.Join(s.file("LOST").Warnings, " "), "1 email could not be delivered")
	})
}

func TestTwoWorkersNeverTakeTheSameMessage(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		for range 10 {
			s.edit("JDOE", asNCC)
			s.edit("JDOE", asAdmin)
		}
		first := s.portal.Load()
		defer func() { ok(t, first.Accounts.Store.Close()) }()
		s.start()
		together(8, func(i int) {
			worker := first.Outbox
			if i%2 == 0 {
				worker = s.portal.Load().Outbox
			}
			for took := true; took; {
				took, _ = worker.DeliverOne(context.Background(), "notices")
			}
		})
		equal(t, "emails", len(s.smtp.all()), 20)
	})
}
