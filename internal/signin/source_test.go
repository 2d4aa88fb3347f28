package signin_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const usualAnswer = "After 3 wrong passwords, wait 15 minutes"

// withSource is a portal whose users, JDOE among them, were added while it kept the passwords itself.
func withSource(t *testing.T, addOthers ...func(*fixture.Portal)) (*fixture.Portal, *fixture.Source) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.AddUser("JDoe")
	for _, add := range addOthers {
		add(p)
	}
	return p, p.UseSource()
}

func gives(p *fixture.Portal, oprid, password string) error {
	return p.NewBrowser().GivePassword(oprid, password)
}

func slowly(took time.Duration) func(context.Context, bool) (password.Answer, error) {
	return func(ctx context.Context, right bool) (password.Answer, error) {
		select {
		case <-time.After(took):
			return fixture.Truth(right), nil
		case <-ctx.Done():
			return password.Answer{}, ctx.Err()
		}
	}
}

func TestOnlyTheSourcesPasswordCountsAndItGoesAsTyped(t *testing.T) {
	p, outside := withSource(t)
	kit.Fails(t, gives(p, "jdoe", fixture.Password), usualAnswer)
	kit.Fails(t, gives(p, "jdoe", strings.TrimSpace(fixture.SourcePassword)), usualAnswer)
	kit.OK(t, gives(p, " JDOE", fixture.SourcePassword))
	kit.Equal(t, "IDs sent", fmt.Sprint(outside.Asked()), "[JDoe JDoe JDoe]")
	kit.Equal(t, "failures", p.User("JDOE").PasswordFailures, 0)
	kit.Equal(t, "failures recorded", len(p.Events(audit.SignInFailed)), 2)
	p.Accounts.Passwords = account.PasswordPolicy{}
	kit.OK(t, gives(p, "jdoe", fixture.Password))
}

func TestAnIDThatIsNeverSentGetsTheUsualAnswerInTheUsualTime(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	p, outside := withSource(t, func(p *fixture.Portal) {
		p.AddUser("GONE", fixture.AsDisabled)
		p.AddUser("CARD", fixture.WithPIV)
		p.AddUser("PSBATCH", fixture.AsSystem)
	})
	const took = 300 * time.Millisecond
	outside.Reply(slowly(took))
	var usual error
	for range 3 {
		usual = gives(p, "JDOE", "wrong")
	}
	for _, oprid := range []string{"NOBODY", "GONE", "CARD", "PSBATCH", "JDOE"} {
		began := time.Now()
		kit.Fails(t, gives(p, oprid, fixture.SourcePassword), usual.Error())
		kit.Equal(t, oprid+" took as long", time.Since(began) >= took, true)
	}
	kit.Equal(t, "IDs sent", len(outside.Asked()), 3)
}

func TestTwentyAtOnce(t *testing.T) {
	cases := map[string]struct{ sent, admitted int }{"wrong": {3, 0}, fixture.SourcePassword: {20, 20}}
	for password, want := range cases {
		t.Run(password, func(t *testing.T) {
			p, outside := withSource(t)
			outside.Reply(slowly(30 * time.Millisecond))
			var admitted atomic.Int32
			kit.Together(20, func(int) {
				if gives(p, "JDOE", password) == nil {
					admitted.Add(1)
				}
			})
			kit.Equal(t, "sent", len(outside.Asked()), want.sent)
			kit.Equal(t, "admitted", int(admitted.Load()), want.admitted)
		})
	}
}

func TestAnAttemptComesBackOnlyIfThePasswordNeverLeft(t *testing.T) {
	p, outside := withSource(t)
	outside.Reply(func(context.Context, bool) (password.Answer, error) {
		return password.Answer{}, fmt.Errorf("%w: connection refused", password.ErrNotSent)
	})
	for _, oprid := range []string{"JDOE", "JDOE", "JDOE", "JDOE", "NOBODY"} {
		kit.Is(t, oprid, gives(p, oprid, fixture.SourcePassword), password.ErrUnavailable)
	}
	kit.Equal(t, "failures while it was down", p.User("JDOE").PasswordFailures, 0)
	kit.Contains(t, p.Log(), "level=ERROR", "connection refused")

	outside.Reply(slowly(time.Hour))
	p.Accounts.Passwords.Source.Deadline = 200 * time.Millisecond
	kit.Is(t, "a silent source", gives(p, "JDOE", fixture.SourcePassword), password.ErrUnavailable)
	kit.Equal(t, "failures after silence", p.User("JDOE").PasswordFailures, 1)

	outside.Reply(nil)
	p.Accounts.Passwords.Source.Deadline = password.Deadline
	kit.OK(t, gives(p, "JDOE", fixture.SourcePassword))
	kit.Fails(t, gives(p, "NOBODY", "wrong"), usualAnswer)
	kit.Lacks(t, p.Log(), fixture.SourcePassword)
}

func TestAServerThatDiedWhileAskingLeavesItsAttemptsCharged(t *testing.T) {
	p, outside := withSource(t)
	user := p.User("JDOE")
	p.Write(func(tx *account.Transaction) {
		tx.DB.AddCharge(user.ID, tx.Now.Add(time.Second))
		tx.DB.AddCharge(user.ID, tx.Now.Add(time.Second))
	})
	p.Wait(time.Minute)
	for range 3 {
		kit.Fails(t, gives(p, "JDOE", "wrong"), usualAnswer)
	}
	kit.Equal(t, "sent", len(outside.Asked()), 1)
}

func TestASystemAccountNeedsAPasswordFromAnOperator(t *testing.T) {
	p, outside := withSource(t, func(p *fixture.Portal) { p.AddUser("PSBATCH", fixture.AsSystem) })
	kit.OK(t, gives(p, "PSBATCH", fixture.Password))
	user := p.User("JDOE")
	p.Write(func(tx *account.Transaction) {
		tx.Actor = account.As(user, "192.0.2.1")
		tx.SetPassword(user, user.PasswordHash, 0)
		user.System = true
		tx.DB.SaveUser(user)
	})
	kit.Fails(t, gives(p, "JDOE", fixture.Password), usualAnswer)
	kit.Equal(t, "IDs sent", len(outside.Asked()), 0)
}

func TestARefusedRightPasswordCostsNoAttempt(t *testing.T) {
	p, outside := withSource(t)
	kit.Fails(t, gives(p, "JDOE", "wrong"), usualAnswer)
	for _, c := range []struct {
		verdict  password.Verdict
		want     error
		failures int
	}{{password.Restricted, signin.ErrRestricted, 1}, {password.MustChange, signin.ErrMustChange, 0}} {
		outside.Reply(func(context.Context, bool) (password.Answer, error) {
			return password.Answer{Verdict: c.verdict}, nil
		})
		for range 5 {
			kit.Is(t, string(c.verdict), gives(p, "JDOE", "any"), c.want)
		}
		kit.Equal(t, "failures", p.User("JDOE").PasswordFailures, c.failures)
	}
}

func TestARestrictionThatComesWithAnyPasswordIsToldOnlyToStaff(t *testing.T) {
	p, outside := withSource(t)
	outside.Reply(func(context.Context, bool) (password.Answer, error) {
		return password.Answer{Verdict: password.Restricted, Unchecked: true}, nil
	})
	kit.Fails(t, gives(p, "JDOE", "any"), usualAnswer)
	kit.Equal(t, "failures", p.User("JDOE").PasswordFailures, 0)
	kit.Contains(t, fmt.Sprint(p.Events(audit.SignInFailed)), "The directory restricts")
}

func TestACrowdsRightPasswordsAreNeverCountedAsWrong(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	const crowd = 200
	p, outside := withSource(t, func(p *fixture.Portal) {
		for i := range crowd {
			p.AddUser(fmt.Sprint("U", i))
		}
	})
	outside.Reply(slowly(3 * time.Second))
	var admitted, unsent atomic.Int32
	kit.Together(crowd, func(i int) {
		err := gives(p, fmt.Sprint("U", i), fixture.SourcePassword)
		if err == nil {
			admitted.Add(1)
		} else if errors.Is(err, password.ErrNotSent) {
			unsent.Add(1)
		}
	})
	kit.Equal(t, "sent", len(outside.Asked()), int(admitted.Load()))
	kit.Equal(t, "admitted or not sent", admitted.Load()+unsent.Load(), crowd)
	kit.Equal(t, "some of each", admitted.Load() > 0 && unsent.Load() > 0, true)
	for i := range crowd {
		kit.Equal(t, "failures", p.User(fmt.Sprint("U", i)).PasswordFailures, 0)
	}
}

func TestOneAccountsFloodLeavesRoomForOthers(t *testing.T) {
	const flood = 300
	p, outside := withSource(t, func(p *fixture.Portal) { p.AddUser("ANN") })
	held, release := context.WithCancel(t.Context())
	defer release()
	var asked, turnedAway atomic.Int32
	outside.Reply(func(_ context.Context, right bool) (password.Answer, error) {
		if asked.Add(1) <= 3 {
			<-held.Done()
		}
		return fixture.Truth(right), nil
	})
	var all sync.WaitGroup
	for i := range flood {
		all.Go(func() {
			if gives(p, []string{"JDOE", " jdoe"}[i%2], fixture.SourcePassword) != nil {
				turnedAway.Add(1)
			}
		})
	}
	kit.Eventually(t, "the flood", func() bool {
		return asked.Load() == 3 && turnedAway.Load() >= flood-password.Queue
	})
	err := gives(p, "ANN", fixture.SourcePassword)
	release()
	all.Wait()
	kit.OK(t, err)
	kit.Equal(t, "failures", p.User("JDOE").PasswordFailures, 0)
}

func TestASuspectPasswordAtASourceOpensTheWizardOnlyWithAnIssuedCode(t *testing.T) {
	p, _ := withSource(t, func(p *fixture.Portal) { p.Enroll("ANN", fixture.Number) })
	desk := fixture.NewDesk(p.Accounts)
	for range 2 {
		kit.OK(
			t,
			desk.Reset(
				t.Context(),
				account.Operator,
				"ANN",
				helpdesk.Note{Reason: "r"},
				helpdesk.Scope{Password: true},
			),
		)
	}
	kit.Equal(t, "the portal's hash", p.User("ANN").PasswordHash, "")
	told := p.Notices("ANN", mail.PasswordSuspect)
	kit.Equal(t, "notices", len(told), 1)
	kit.Contains(t, told[0].Next, "Have your password changed first", "Call NCC for a set-up code")
	thief := p.NewBrowser()
	kit.OK(t, thief.GivePassword("ANN", fixture.SourcePassword))
	kit.Is(t, "the wizard", thief.DraftPhone(factor.SMS, fixture.OtherNumber), signin.ErrOutOfStep)
	emailed := len(p.Notices("ANN", mail.Invited)) + len(p.Notices("ANN", mail.SetupCodeRequested))
	kit.Equal(t, "invitations and codes emailed", emailed, 0)
}
