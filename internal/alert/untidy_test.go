package alert_test

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestSignInsFinishedFromTheAgencysOtherAddressRaiseNoAlert(t *testing.T) {
	s := newSite(t)
	for i := range 10 {
		key := s.EnrollWithApp(user(i))
		b := s.NewBrowser()
		b.Address = "198.51.100.1"
		kit.OK(t, b.GivePassword(user(i), fixture.Password))
		b.Address = "198.51.100.2"
		kit.OK(t, b.Answer(s.AppCode(key, 0)))
		kit.Equal(t, "signed in", b.SignedIn(), true)
	}
	s.Wait(time.Minute)
	s.isQuiet("after ten finished sign-ins")
}

// The agency's proxy gives each connection any of its four addresses. Everybody finishes.
func TestAWeekBehindAPoolOfAddressesRaisesNoAlert(t *testing.T) {
	a := newAgency(t)
	for range 5 {
		a.today = nil
		for i := range 2 * people / 3 {
			at := a.seconds(10, 8*3600)
			if a.IntN(5) == 0 {
				at = a.seconds(10, 1800)
			} else if a.IntN(4) > 0 {
				continue
			}
			self := account.As(a.users[i], officeOf(a.IntN(4)))
			a.plan(at, self, audit.FirstStep, i, "Password")
			self.Address = officeOf(a.IntN(4))
			a.plan(at+a.seconds(10, 90), self, audit.SignedIn, i, "")
		}
		a.live(0, 9*time.Hour, 5*time.Minute)
		a.Wait(15 * time.Hour)
	}
	for _, raised := range a.open() {
		t.Errorf("%s (%d accounts)", raised.Summary, len(raised.Accounts))
	}
}

func partOf(a alert.Alert, oprid string) alert.Part {
	for _, listed := range a.Accounts {
		if listed.OPRID == oprid {
			return listed.Part
		}
	}
	return ""
}

func TestAGuessThatHitsAnExpiredPasswordIsListedAsRight(t *testing.T) {
	s := newSite(t)
	s.UseSource().Reply(func(_ context.Context, right bool) (password.Answer, error) {
		if right {
			return password.Answer{Verdict: password.MustChange}, nil
		}
		return fixture.Truth(false), nil
	})
	s.guesses(thief, 0, 30)
	kit.Fails(t, s.tries(thief, user(7), fixture.SourcePassword), "has expired")
	kit.Equal(t, "its part", partOf(s.only(alert.Guessing, 30), user(7)), "Right password")
}

func TestARightPasswordFromTheAddressOfAnOpenAlertIsAddedToIt(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	s.only(alert.Guessing, 30)
	s.Wait(16 * time.Minute) // the thief pauses, to stay under the lock
	kit.OK(t, s.tries(thief, user(7), fixture.Password))
	s.Wait(time.Minute)
	kit.Equal(t, "its part", partOf(s.only(alert.Guessing, 30), user(7)), "Right password")
}

func TestGuessesAtPIVAccountsCountWithAnOutsideSource(t *testing.T) {
	s := newSite(t)
	s.UseSource()
	for i := range 40 {
		if i%2 == 0 {
			s.AddUser(user(i))
		} else {
			s.AddUser(user(i), fixture.WithPIV)
		}
		kit.Fails(t, s.tries(thief, user(i), "Winter2026!"))
	}
	s.only(alert.Guessing, -1)
}

// lengthen adds rows that show nothing.
func (s *site) lengthen(rows int) (head int64) {
	s.Write(func(tx *account.Transaction) {
		for range rows {
			tx.Record(audit.Noted, nil, "")
		}
	})
	s.Read(func(tx *account.Transaction) { head = tx.DB.AuditHead().Seq })
	return head
}

// takeOut deletes rows from outside the portal, and puts them back for the world's last check.
func (s *site) takeOut(first, last int64) {
	outside, err := sql.Open("sqlite3", s.Accounts.Store.Place())
	kit.OK(s.T, err)
	rows := fmt.Sprintf(" FROM audit WHERE seq BETWEEN %d AND %d", first, last)
	_, err = outside.Exec("CREATE TABLE taken AS SELECT *" + rows + "; DELETE" + rows)
	kit.OK(s.T, err)
	s.T.Cleanup(func() {
		_, err := outside.Exec("INSERT INTO audit SELECT * FROM taken; DROP TABLE taken")
		kit.OK(s.T, err)
		kit.OK(s.T, outside.Close())
	})
}

func (s *site) watchFor(d time.Duration) {
	for range d / alert.PassEvery {
		s.Wait(alert.PassEvery)
		s.pass()
	}
}

func TestRemovingTheNewestRowsIsNoticedWithinAMinute(t *testing.T) {
	s := newSite(t)
	head := s.lengthen(10_000)
	s.isQuiet("before")
	s.takeOut(head-4, head)
	s.lengthen(5) // the first of these does not follow from the row before it
	s.watchFor(time.Minute)
	s.only(alert.Tampering, 0)
}

func TestThePatrolKeepsItsPlaceThroughARestart(t *testing.T) {
	kit.FullRunOnly(t, "two rounds of a long record")
	s := newSite(t)
	for range 3 {
		s.lengthen(10_000)
		s.Wait(2 * time.Hour)
	}
	s.lengthen(1)
	s.isQuiet("before")
	s.takeOut(9000, 9000)
	for range 10 { // in all, twice as long as a round of the record takes
		s.watchFor(2 * time.Minute)
		s.restart()
	}
	s.only(alert.Tampering, 0)
}

type mailbox struct{ sent []mail.Email }

func (m *mailbox) Send(_ context.Context, email mail.Email) error {
	m.sent = append(m.sent, email)
	return nil
}

func TestAStrangerCannotSpendTheDaysMailAndSoSilenceAlerts(t *testing.T) {
	s := newSite(t)
	server := &mailbox{}
	worker := &outbox.Worker{Store: s.Accounts.Store, Keys: s.Accounts.Keys, Clock: s.Now, Log: s.Factors.Log,
		PublicURL: "https://hr.agency.example", Mail: server, Review: s.Accounts.Review, PerDay: 40}
	deliver := func() {
		for took := true; took; {
			var err error
			took, err = worker.DeliverOne(t.Context(), outbox.Notices)
			kit.OK(t, err)
		}
	}
	for i := range 20 {
		s.EnrollWithApp(user(i))
	}
	deliver()
	s.Wait(48 * time.Hour)
	for i := range 20 {
		for range 2 {
			kit.OK(t, s.Accounts.RequestReset(t.Context(), thief, user(i)))
			deliver()
		}
	}
	s.isQuiet("after the stranger's requests")
	for i := 100; i < 104; i++ {
		s.Enroll(user(i), fixture.Number)
	}
	s.only(alert.SharedPhone, 4)
	kit.Equal(t, "alerts recorded", len(s.Events(db.Action(mail.AlertRaised))), 1)
	s.Wait(23 * time.Hour)
	deliver()
	for oprid, subject := range map[string]string{"BOSS": "Security alert", user(100): "Two-step method set up"} {
		if !slices.ContainsFunc(server.sent, func(e mail.Email) bool {
			return e.To == fixture.EmailOf(oprid) && strings.Contains(e.Subject, subject)
		}) {
			t.Errorf("after 23 hours %s has not been sent %q", oprid, subject)
		}
	}
}
