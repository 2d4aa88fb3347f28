package e2e

import (
	"context"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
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
			contains(t, sent.text, "Hello Jo Bcc: thief@evil.example,", "When: ", "By: An operator", "This wasn't me",
				s.url+"/mfa/report?token=", "(800) 767-9641")
			contains(t, sent.html, `href="`+sent.link()+`"`)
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

func TestRetriesBackOff(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.smtp.refusing.Store(true)
	s.addUser("JDOE")
	s.edit("JDOE", asNCC)
	for range 80 {
		s.deliver()
		s.wait(time.Second)
	}
	equal(t, "tries at 0, 5, 15, 35 and 75 seconds", strings.Count(s.log.String(), "email not sent"), 5)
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

func TestAuditVerifyNamesTheFirstBadRow(t *testing.T) {
	t.Parallel()
	for tamper, want := range map[string]string{
		`UPDATE audit SET actor = 'X' WHERE seq IN (2, 4)`: "row 2 was altered",
		`UPDATE audit SET at = at + 1 WHERE seq = 5`:       "row 5 was altered",
		`DELETE FROM audit WHERE seq = 3`:                  "row 3 is missing",
		`DELETE FROM audit WHERE seq > 3`:                  "row 4 is missing",
		`DELETE FROM audit_head`:                           "row 6 is missing",
		`DELETE FROM audit WHERE seq > 3; UPDATE audit_head SET seq = 3, mac = (SELECT mac FROM audit WHERE seq = 3)`: "row 4 is missing",
		`DELETE FROM audit; DELETE FROM audit_head`: "is not in the chain",
	} {
		s := outsideWorld(t, "http://localhost")
		s.start()
		s.addUser("A")
		for range 2 {
			s.edit("A", asNCC)
			s.edit("A", asAdmin)
		}
		verify := func(kept string) (audit.Head, error) {
			return audit.Verify(context.Background(), s.accounts().Store, s.accounts().Keys, kept)
		}
		head, err := verify("")
		ok(t, err)
		_, err = s.sql().Exec(tamper)
		ok(t, err)
		_, err = verify(head.String())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", tamper, err, want)
		}
		if strings.Contains(tamper, "> 3") {
			s.addUser("B")
			_, err = verify("")
			if err == nil {
				t.Errorf("%s: a later event covered it up", tamper)
			}
		}
		ok(t, s.accounts().Store.Close())
	}
}
