package alert_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// The month's events are written as the rules write them, which alert_test.go checks with the rules themselves.
const (
	people     = 3000
	agents     = 6
	rolloutDay = 3 // when the last third of them enroll
	outageDay  = 10
	busyDay    = 17
)

// happening is something that a person does at a time of day.
type happening struct {
	at time.Duration
	do func(*account.Transaction)
}

type agency struct {
	*site
	*rand.Rand
	users []*account.User
	today []happening
}

func newAgency(t *testing.T) *agency {
	kit.FullRunOnly(t, "a month of traffic")
	a := &agency{site: newSite(t), Rand: rand.New(rand.NewPCG(42117, 26))}
	a.Write(func(tx *account.Transaction) {
		tx.Bulk = true
		for i := range people {
			added, err := tx.Create(account.Profile{OPRID: user(i), Name: "Sample", Role: account.Employee})
			kit.OK(t, err)
			a.users = append(a.users, added)
			if i < 2*people/3 {
				a.enroll(tx, i, phoneOf(i))
				tx.Actor = account.As(added, officeOf(i))
				tx.RecordSignIn(added, "")
			}
		}
	})
	a.Wait(time.Hour)
	return a
}

func officeOf(i int) string { return fmt.Sprint("192.0.2.", 1+i%4) }

// phoneOf stands for a number. One person in ten shares theirs with two relatives.
func phoneOf(i int) string {
	if i%30 < 3 {
		i -= i % 30
	}
	return fmt.Sprint("phone ", i)
}

func (a *agency) enroll(tx *account.Transaction, i int, number string) {
	tx.DB.AddMethod(&db.Method{UserID: a.users[i].ID, Kind: factor.SMS, Sealed: tx.Seal([]byte(number)),
		NumberHash: tx.Keys.Hash(secret.PhoneNumber, number), CreatedAt: tx.Now})
	tx.RecordEnrollment(a.users[i], "")
	tx.Record(db.Action(mail.MethodAdded), a.users[i], "")
}

// plan has something happen to an account.
func (a *agency) plan(at time.Duration, by account.Actor, action db.Action, i int, detail string) {
	a.today = append(a.today, happening{at, func(tx *account.Transaction) {
		tx.Actor = by
		tx.Record(action, a.users[i], detail)
	}})
}

func (a *agency) seconds(least, most int) time.Duration {
	return time.Duration(least+a.IntN(most-least)) * time.Second
}

// planSignIn has 8% mistype first, and 3% wander off. From 09:00 to 12:00 on the outage's day, no text arrives.
func (a *agency) planSignIn(day, i int, at time.Duration) {
	from := officeOf(i)
	if a.IntN(5) == 0 {
		from = fmt.Sprintf("2001:db8:%x::1", i) // at home
	}
	if a.IntN(100) < 8 {
		a.plan(at-5*time.Second, account.Visitor(from), audit.SignInFailed, i, audit.WrongPassword)
	}
	self := account.As(a.users[i], from)
	a.plan(at, self, audit.FirstStep, i, "Password")
	enrolling := i >= 2*people/3 && day == rolloutDay
	switch {
	case day == outageDay && at > time.Hour && at < 4*time.Hour:
		state := []phone.State{phone.NotSent, phone.Failed, phone.Sent}[a.IntN(3)]
		a.today = append(a.today, happening{at, func(tx *account.Transaction) {
			tx.DB.AddMessage(&db.Message{UserID: a.users[i].ID, Topic: db.TopicCode, State: state, CreatedAt: tx.Now})
		}})
	case enrolling:
		at += a.seconds(60, 900)
		a.today = append(a.today, happening{at, func(tx *account.Transaction) { a.enroll(tx, i, phoneOf(i)) }})
		a.plan(at, self, audit.SignedIn, i, "")
	case a.IntN(100) >= 3:
		a.plan(at+a.seconds(10, 90), self, audit.SignedIn, i, "")
	}
}

// planDay is a working day from 08:00, with a rush at its start.
func (a *agency) planDay(day int) {
	a.today = nil
	for i := range people {
		switch late := i >= 2*people/3; {
		case late && day == rolloutDay:
			a.planSignIn(day, i, a.seconds(10, 3600))
		case late && day < rolloutDay:
		case a.IntN(5) == 0:
			a.planSignIn(day, i, a.seconds(10, 1800))
		case a.IntN(4) == 0:
			a.planSignIn(day, i, a.seconds(10, 8*3600))
		}
	}
	callTime := 1800
	if day == busyDay || day == rolloutDay || day == outageDay {
		callTime = 270 // each agent takes call after call, and every one ends in a reset and a code
	}
	for agent := range agents {
		by := account.Actor{Name: fmt.Sprint("AGENT", agent), Address: officeOf(0)}
		for at := a.seconds(0, callTime); at < 8*time.Hour; at += a.seconds(callTime-30, callTime+90) {
			caller := a.IntN(people)
			a.plan(at, by, db.Action(mail.MethodsReset), caller, "")
			a.plan(at, by, db.Action(mail.SetupCodeIssued), caller, "")
		}
	}
}

// live plays the day until a time, with the watcher looking between.
func (a *agency) live(from, until, step time.Duration) {
	slices.SortStableFunc(a.today, func(x, y happening) int { return cmp.Compare(x.at, y.at) })
	for now := from; now < until; now += step {
		a.Wait(step)
		due, _ := slices.BinarySearchFunc(a.today, now+step, func(h happening, t time.Duration) int {
			return cmp.Compare(h.at, t)
		})
		if due > 0 {
			a.Write(func(tx *account.Transaction) {
				end := tx.Now
				for _, h := range a.today[:due] {
					tx.Now = end.Add(h.at - now - step)
					h.do(tx)
				}
			})
		}
		a.today = a.today[due:]
		a.pass()
	}
}

func TestAnOrdinaryMonthRaisesNoAlert(t *testing.T) {
	a := newAgency(t)
	for day := range 31 {
		if day%7 < 5 {
			a.planDay(day)
			a.live(0, 9*time.Hour, 5*time.Minute) // the watcher judges each ten seconds of what it finds
			a.Wait(-9 * time.Hour)
		}
		a.Wait(24 * time.Hour)
		a.isQuiet(fmt.Sprint("on day ", day))
	}
	kit.Equal(t, "a busy month", len(a.Events(audit.SignedIn)) > 20_000, true)
}

func TestEachAttackIsNoticedWithinAMinuteInThatTraffic(t *testing.T) {
	// Each plans its nth step. The last passes the threshold.
	for kind, attack := range map[alert.Kind]struct {
		steps int
		plan  func(a *agency, at time.Duration, n int)
	}{
		alert.Guessing: {30, func(a *agency, at time.Duration, n int) {
			a.plan(at, account.Visitor(thief), audit.SignInFailed, n, audit.WrongPassword)
		}},
		alert.WideGuessing: {80, func(a *agency, at time.Duration, n int) {
			a.plan(at, account.Visitor(fmt.Sprint("198.51.100.", n)), audit.SignInFailed, n, audit.WrongPassword)
		}},
		alert.Unfinished: {10, func(a *agency, at time.Duration, n int) {
			a.plan(at, account.As(a.users[n], thief), audit.FirstStep, n, "Password")
		}},
		alert.ManyRecoveries: {15, func(a *agency, at time.Duration, n int) {
			a.plan(at, account.Actor{Name: "ROGUE"}, db.Action(mail.MethodsReset), n, "")
		}},
		alert.SharedPhone: {4, func(a *agency, at time.Duration, n int) {
			a.today = append(a.today, happening{at, func(tx *account.Transaction) { a.enroll(tx, n, "a thief's") }})
		}},
		alert.SharedMailbox: {4, func(a *agency, at time.Duration, n int) {
			a.today = append(a.today, happening{at, func(tx *account.Transaction) {
				a.users[n].PersonalEmail = "thief@home.example"
				tx.DB.SaveUser(a.users[n])
				tx.Record(db.Action(mail.PersonalEmailChanged), a.users[n], "")
			}})
		}},
		alert.NewAdmin: {1, func(a *agency, at time.Duration, n int) {
			a.today = append(a.today, happening{at, func(tx *account.Transaction) {
				profile := a.users[n].Profile
				fixture.AsAdmin(&profile)
				kit.OK(a.T, tx.Update(a.users[n], profile))
			}})
		}},
		alert.Tampering: {1, func(a *agency, at time.Duration, n int) {
			a.plan(at, account.Portal, audit.Tampered, n, "")
		}},
	} {
		t.Run(string(kind), func(t *testing.T) {
			a := newAgency(t)
			a.planDay(outageDay)
			const passed = 2 * time.Hour
			for n := range attack.steps {
				attack.plan(a, passed-time.Duration(n)*5*time.Second, n)
			}
			a.live(0, passed-10*time.Minute, 5*time.Minute)
			a.isQuiet("before the attack")
			a.live(passed-10*time.Minute, passed+time.Minute, alert.PassEvery)
			a.only(kind, -1)
		})
	}
}
