package alert_test

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestGuessingRaisesOneAlertThatGrows(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 29)
	s.isQuiet("at 29 accounts")
	s.guesses(thief, 29, 30)
	s.only(alert.Guessing, 30)
	s.guesses(thief, 30, 70)
	kit.OK(t, s.tries(thief, user(50), fixture.Password))
	a := s.only(alert.Guessing, 70)
	kit.Equal(t, "listed first", fmt.Sprint(a.Accounts[0].OPRID, " ", a.Accounts[0].Part), "USER0050 Right password")

	kit.Equal(t, "events", len(s.Events(db.Action(mail.AlertRaised))), 1)
	kit.Equal(t, "warnings", strings.Count(s.log.String(), `level=WARN msg="alert raised"`), 1)
	for oprid, want := range map[string]int{"BOSS": 1, "AUDITOR": 1, user(1): 0} {
		kit.Equal(t, "emails to "+oprid, len(s.Notices(oprid, mail.AlertRaised)), want)
	}
}

func TestOneIPv6NetworkIsOneAddress(t *testing.T) {
	s := newSite(t)
	for i := range 30 {
		s.guesses(fmt.Sprintf("2001:db8::%x", i+1), i, i+1)
	}
	kit.Contains(t, s.only(alert.Guessing, 30).Summary, "2001:db8::/64")
}

func TestTwoServersRaiseOneAlertAndARestartLosesNone(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 20)
	s.isQuiet("before the restart")
	s.guesses(thief, 20, 30)
	s.Wait(3 * time.Hour)
	kit.Together(2, func(int) {
		watcher := &alert.Watcher{Accounts: s.Accounts, Log: s.Factors.Log}
		_, err := watcher.Pass(t.Context())
		kit.OK(t, err)
	})
	a := s.only(alert.Guessing, 30)
	kit.OK(t, s.judge(s.boss, a, alert.Closed))
	s.restart()
	s.isQuiet("after closing, and another restart")
	kit.Equal(t, "emails", len(s.Notices("BOSS", mail.AlertRaised)), 1)
}

func TestAClosedAlertReturnsOnlyForNewEvents(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	kit.OK(t, s.judge(s.boss, s.only(alert.Guessing, 30), alert.Closed))
	s.guesses(thief, 30, 59)
	s.isQuiet("at 29 more")
	s.guesses(thief, 59, 60)
	s.only(alert.Guessing, 60)
	s.Wait(2 * policy.Day)
	s.guesses(thief, 60, 90)
	kit.Equal(t, "open, once a forgotten alert's attack comes back", len(s.open()), 2)
}

func TestManyAddressesDoNotFloodAMailbox(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	for n := range 7 {
		for i := range 30 {
			kit.Fails(t, s.tries(fmt.Sprint("198.51.100.", n), user(i), "Winter2026!"))
		}
	}
	kit.Equal(t, "alerts", len(s.open()), 8)
	kit.Equal(t, "emails", len(s.Notices("BOSS", mail.AlertRaised)), 5)
}

func TestASharedPhoneCanBeExpectedForGood(t *testing.T) {
	s := newSite(t)
	for i := range 3 {
		s.Enroll(user(i), fixture.Number)
	}
	s.isQuiet("with three relatives")
	s.Enroll(user(3), fixture.Number)
	a := s.only(alert.SharedPhone, 4)
	kit.Contains(t, a.Summary, "(***) ***-0143")
	kit.OK(t, s.judge(s.boss, a, alert.Expected))

	rotated, err := secret.ParseRing(secret.NewKey() + "\n" + s.KeyText)
	kit.OK(t, err)
	_, err = s.Accounts.Reseal(t.Context(), rotated)
	kit.OK(t, err)
	s.Accounts.Keys = rotated
	s.Enroll(user(4), fixture.Number)
	s.isQuiet("once expected, under a new key")

	a.State = alert.Expected
	kit.OK(t, s.judge(s.boss, a, alert.Closed))
	s.Wait(time.Minute)
	s.Enroll(user(5), fixture.Number)
	s.only(alert.SharedPhone, 6)
}

func TestASharedMailboxIsKnownInAnySpelling(t *testing.T) {
	s := newSite(t)
	addresses := []string{"jo@home.example", "Jo@Home.example", "jo+a@home.example", "jo@other.example",
		"joe@home.example", "jo+b@other.example", "jo+c@home.example"}
	for i, address := range addresses {
		s.isQuiet("before " + address)
		added := s.AddUser(user(i))
		kit.OK(t, s.Try(func(tx *account.Transaction) error { return tx.AskPersonalEmail(added, address) }))
		kit.OK(t, s.Accounts.ConfirmPersonalEmail(t.Context(), thief, s.Link(user(i), mail.PersonalEmailAsked)))
	}
	kit.Lacks(t, s.only(alert.SharedMailbox, 4).Summary, "home.example")
}

func TestRightPasswordsWithNoSecondStep(t *testing.T) {
	s := newSite(t)
	for i := range 10 {
		s.EnrollWithApp(user(i))
		s.AddUser(user(100 + i))
		kit.OK(t, s.tries(thief, user(100+i), fixture.Password))
	}
	s.Wait(time.Minute)
	s.isQuiet("after accounts with no second step to take")
	for i := range 10 {
		kit.OK(t, s.tries(thief, user(i), fixture.Password))
	}
	s.isQuiet("while they may be typing")
	s.Wait(time.Minute - alert.PassEvery)
	s.only(alert.Unfinished, 10)
}

func TestAnAgentWhoRecoversManyCannotCloseTheAlert(t *testing.T) {
	s := newSite(t)
	desk := fixture.NewDesk(s.Accounts)
	for i := range 30 {
		s.AddUser(user(i))
		kit.OK(
			t,
			desk.RemovePassword(t.Context(), map[bool]account.Actor{true: account.Operator, false: s.boss}[i < 15],
				user(i), note),
		)
		if i < 29 {
			s.isQuiet("after an operator's 15, and fewer by an administrator")
		}
	}
	a := s.only(alert.ManyRecoveries, 16)
	kit.Fails(t, s.judge(s.boss, a, alert.Expected), "about you")
	kit.Is(t, "an auditor", s.judge(account.As(s.User("AUDITOR"), ""), a, alert.Closed), account.ErrForbidden)
	kit.OK(t, s.judge(account.Operator, a, alert.Closed))
}

func TestEveryWayToBecomeAnAdministratorButTheFirstRaisesAnAlert(t *testing.T) {
	s := newSite(t)
	desk := fixture.NewDesk(s.Accounts)
	s.isQuiet("with the first")
	edit := func(change func(*account.Profile)) {
		kit.OK(t, desk.Edit(t.Context(), s.boss, "JDOE", func(p *account.Profile) error {
			change(p)
			return nil
		}))
	}
	s.AddUser("JDOE", fixture.AsAdmin)
	kit.OK(t, s.judge(s.boss, s.only(alert.NewAdmin, 1), alert.Closed))
	edit(fixture.AsNCC)
	s.isQuiet("after a demotion")
	edit(fixture.AsAdmin)
	edit(fixture.AsNCC)
	a := s.only(alert.NewAdmin, 2)
	kit.Fails(t, s.judge(s.boss, a, alert.Closed), "about you")
	kit.Fails(t, s.judge(account.Operator, a, alert.Expected), "cannot be marked")
	edit(fixture.AsAdmin)
	edit(fixture.AsDisabled)
	kit.OK(t, desk.Give(t.Context(), s.boss, "JDOE", helpdesk.Order{Task: helpdesk.Enable}))
	kit.Equal(t, "open", len(s.open()), 3)
}

func TestAnAlteredOldRowRaisesAnAlertOnce(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 3)
	s.isQuiet("before")
	outside, err := sql.Open("sqlite3", s.Accounts.Store.Place())
	kit.OK(t, err)
	defer func() { kit.OK(t, outside.Close()) }()
	alter := func(to string) {
		_, err := outside.Exec(`UPDATE audit SET subject = ? WHERE seq = 2`, to)
		kit.OK(t, err)
	}
	alter("NOBODY")
	defer alter("AUDITOR")
	a := s.only(alert.Tampering, 0)
	kit.Contains(t, a.Summary, "Row 2 ")
	kit.OK(t, s.judge(s.boss, a, alert.Closed))
	s.isQuiet("once it is known")
}

func TestAVerdictIsOnTheAlertThatThePageShowed(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	seen := s.only(alert.Guessing, 30)
	kit.OK(t, s.tries(thief, user(7), fixture.Password))
	s.pass()
	kit.Fails(t, s.judge(s.boss, seen, alert.Closed), "has changed")

	kit.OK(
		t,
		fixture.NewDesk(s.Accounts).
			Give(t.Context(), s.boss, user(7), helpdesk.Order{Task: helpdesk.Reissue, Note: note}),
	)
	_, err := s.alerts.Containment(t.Context(), s.boss, seen.ID, []string{user(7)})
	kit.Fails(t, err, "no longer lists")
}

func TestAVerdictsNoteKeepsNoPersonalAddress(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	id := s.only(alert.Guessing, 30).ID
	verdict := alert.Verdict{State: alert.Closed, Note: helpdesk.Note{Reason: "The family shares jones@home.example"}}
	_, err := s.alerts.Judge(t.Context(), s.boss, id, verdict)
	kit.OK(t, err)
	closed, err := s.alerts.Get(t.Context(), s.boss, id)
	kit.OK(t, err)
	kit.Contains(t, closed.Note, "j***@home.example")
	kit.Contains(t, s.Events(audit.AlertClosed)[0].Detail, "j***@home.example")
}
