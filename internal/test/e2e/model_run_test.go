package e2e

import (
	"context"
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func (m *model) owesNothing(t *rapid.T) {
	ok(m.site.t, audit.CatchUp(context.Background(), m.site.accounts().Store, m.site.accounts().Keys))
	database := m.site.sql()
	defer func() { _ = database.Close() }()
	for action, subject := range map[string]string{
		"method.added":        "method set up",
		"method.changed":      "Two-step method changed",
		"method.reset":        "authentication reset",
		"code.locked":         "step locked",
		"account.held":        "Account held after repeated",
		"account.unlocked":    "unlocked",
		"account.piv_changed": "PIV status",
		"password.changed":    "Password changed",
		"password.removed":    "Password removed",
		"account.disabled":    "disabled",
		"account.enabled":     "enabled",
	} {
		var audited int
		ok(
			m.site.t,
			database.QueryRow(`SELECT COUNT(*) FROM audit WHERE subject = $1 AND action = $2`, m.oprid, action).
				Scan(&audited),
		)
		emailed := m.mailboxes.toldAtWork(subject)
		if audited != m.changes[action] || emailed != audited {
			t.Fatalf("%s: %d in the model, %d audited, %d emailed", action, m.changes[action], audited, emailed)
		}
	}
}

// docs/architecture.md has the command for a longer run.
func TestThePortalFollowsTheModel(t *testing.T) {
	kit.FullRunOnly(t, "the model's random walks")
	given := ""
	flag.Visit(func(f *flag.Flag) { given += " " + f.Name })
	for name, value := range map[string]string{
		"rapid.seed":       "42117",
		"rapid.checks":     "25",
		"rapid.steps":      "60",
		"rapid.nofailfile": "true",
	} {
		if !strings.Contains(given, name) {
			ok(t, flag.Set(name, value))
		}
	}
	onBothDatabases(t, func(t *testing.T, s *site) {
		runs := 0
		rapid.Check(t, func(t *rapid.T) {
			runs++
			s.wait(2 * time.Hour)
			m := &model{site: s, oprid: fmt.Sprint("USER", runs), changes: map[string]int{}}
			m.mailboxes = modelMailboxes{work: emailOf(m.oprid), ruledWrong: map[string]bool{}}
			s.addUser(m.oprid)
			for range 3 {
				b := &modelTab{client: s.visitor().http()}
				b.open("/mfa/login")
				m.tabs = append(m.tabs, b)
			}
			t.Repeat(map[string]func(*rapid.T){
				"":                m.agrees,
				"ahead":           m.headway,
				"password":        m.password,
				"number":          m.giveNumber,
				"right code":      m.rightCode,
				"wrong codes":     m.wrongCodes,
				"any code":        m.anyCode,
				"resend":          m.resend,
				"leave":           m.leave,
				"reset":           m.reset,
				"unlock":          m.unlock,
				"flag":            m.flipFlag,
				"report":          m.report,
				"exemption":       m.exemption,
				"remove password": m.removePassword,
				"forgot":          m.forgot,
				"password link":   m.choosePassword,
				"guesser":         m.guesser,
				"contain":         m.contain,
				"work address":    m.changeWorkAddress,
				"ruling":          m.rule,
				"personal":        m.changePersonalAddress,
				"time":            m.timePasses,
			})
			m.owesNothing(t)
		})
		equal(t, "the runs reported a sign-in", strings.Contains(s.auditRecord(), "listed in Self-Service"), true)
		for _, action := range []string{
			"method.changed", "code.locked", "signin.completed", "signin.left",
			"account.reported", "password.removed", "password.changed", string(mail.ExemptionGranted),
			"account.held", "account.contained", "account.dispute_settled", "account.personal_email_changed",
		} {
			equal(t, "the runs reached "+action, s.events(action) > 0, true)
		}
	}, noResendWait, twoServers)
}
