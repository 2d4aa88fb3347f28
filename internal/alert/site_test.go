package alert_test

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const thief = "203.0.113.66"

var note = helpdesk.Note{Reason: "Looked into"}

// site is a portal with an administrator, an auditor and one server that watches.
type site struct {
	*fixture.Portal
	alerts  *alert.Service
	watcher *alert.Watcher
	boss    account.Actor
	log     strings.Builder
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{Portal: fixture.NewPortal(t)}
	s.alerts = &alert.Service{Accounts: s.Accounts}
	s.restart()
	s.boss = account.As(s.AddUser("BOSS", fixture.AsAdmin), "192.0.2.9")
	s.AddUser("AUDITOR", fixture.AsAuditor)
	return s
}

func (s *site) restart() {
	s.watcher = &alert.Watcher{Accounts: s.Accounts, Log: slog.New(slog.NewTextHandler(&s.log, nil))}
}

func (s *site) pass() {
	for more := true; more; {
		var err error
		more, err = s.watcher.Pass(s.T.Context())
		kit.OK(s.T, err)
	}
}

// open lets the watcher look, and lists the open alerts, newest first.
func (s *site) open() []alert.Alert {
	s.T.Helper()
	s.pass()
	open, err := s.alerts.List(s.T.Context(), account.Operator, alert.Open, 0, 100)
	kit.OK(s.T, err)
	return open
}

func (s *site) isQuiet(when string) {
	s.T.Helper()
	for _, a := range s.open() {
		s.T.Fatalf("%s, at %s: %s", when, a.RaisedAt.Time().Format(time.DateTime), a.Summary)
	}
}

// only is the one open alert.
func (s *site) only(kind alert.Kind, accounts int) alert.Alert {
	s.T.Helper()
	open := s.open()
	if len(open) != 1 {
		s.T.Fatalf("%d alerts are open, and not one of %s: %v", len(open), kind, open)
	}
	kit.Equal(s.T, "kind", open[0].Kind, kind)
	if accounts >= 0 {
		kit.Equal(s.T, "accounts", len(open[0].Accounts), accounts)
	}
	return open[0]
}

func (s *site) judge(by account.Actor, a alert.Alert, state alert.State) error {
	_, err := s.alerts.Judge(s.T.Context(), by, a.ID, alert.Verdict{State: state, Note: note, Seen: a.Version()})
	return err
}

func user(i int) string { return fmt.Sprintf("USER%04d", i) }

func (s *site) tries(from, oprid, password string) error {
	b := s.NewBrowser()
	b.Address = from
	return b.GivePassword(oprid, password)
}

// guesses adds some accounts, and tries a wrong password on each.
func (s *site) guesses(from string, first, end int) {
	for i := first; i < end; i++ {
		s.AddUser(user(i))
		kit.Fails(s.T, s.tries(from, user(i), "Winter2026!"))
		s.Wait(time.Second)
	}
}
