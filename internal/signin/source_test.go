package signin_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/source"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

const usualAnswer = "After 3 wrong passwords, wait 15 minutes"

// withSource is a portal whose users, JDOE among them, were added while it kept the passwords itself.
func withSource(t *testing.T, addOthers ...func(*ruletest.Portal)) (*ruletest.Portal, *ruletest.Source) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.AddUser("JDoe")
	for _, add := range addOthers {
		add(p)
	}
	return p, p.UseSource()
}

func gives(p *ruletest.Portal, oprid, password string) error {
	return p.NewBrowser().GivePassword(oprid, password)
}

func slowly(took time.Duration) func(context.Context, bool) (source.Answer, error) {
	return func(ctx context.Context, right bool) (source.Answer, error) {
		select {
		case <-time.After(took):
			return ruletest.Truth(right), nil
		case <-ctx.Done():
			return source.Answer{}, ctx.Err()
		}
	}
}

func TestOnlyTheSourcesPasswordCountsAndItGoesAsTyped(t *testing.T) {
	p, outside := withSource(t)
	testkit.Fails(t, gives(p, "jdoe", ruletest.Password), usualAnswer)
	testkit.Fails(t, gives(p, "jdoe", strings.TrimSpace(ruletest.SourcePassword)), usualAnswer)
	testkit.OK(t, gives(p, " JDOE", ruletest.SourcePassword))
	testkit.Equal(t, "IDs sent", fmt.Sprint(outside.Asked()), "[JDoe JDoe JDoe]")
	testkit.Equal(t, "failures", p.User("JDOE").PasswordFailures, 0)
	testkit.Equal(t, "failures recorded", len(p.Events(audit.SignInFailed)), 2)
	p.Accounts.Passwords = account.PasswordPolicy{}
	testkit.OK(t, gives(p, "jdoe", ruletest.Password))
}

func TestAnIDThatIsNeverSentGetsTheUsualAnswerInTheUsualTime(t *testing.T) {
	p, outside := withSource(t, func(p *ruletest.Portal) {
		p.AddUser("GONE", ruletest.AsDisabled)
		p.AddUser("CARD", ruletest.WithPIV)
		p.AddUser("PSBATCH", ruletest.AsSystem)
	})
	const took = 300 * time.Millisecond
	outside.Reply(slowly(took))
	var usual error
	for range 3 {
		usual = gives(p, "JDOE", "wrong")
	}
	for _, oprid := range []string{"NOBODY", "GONE", "CARD", "PSBATCH", "JDOE"} {
		began := time.Now()
		testkit.Fails(t, gives(p, oprid, ruletest.SourcePassword), usual.Error())
		testkit.Equal(t, oprid+" took as long", time.Since(began) >= took, true)
	}
	testkit.Equal(t, "IDs sent", len(outside.Asked()), 3)
}

func TestTwentyAtOnce(t *testing.T) {
	cases := map[string]struct{ sent, admitted int }{"wrong": {3, 0}, ruletest.SourcePassword: {20, 20}}
	for password, want := range cases {
		t.Run(password, func(t *testing.T) {
			p, outside := withSource(t)
			outside.Reply(slowly(30 * time.Millisecond))
			var admitted atomic.Int32
			testkit.Together(20, func(int) {
				if gives(p, "JDOE", password) == nil {
					admitted.Add(1)
				}
			})
			testkit.Equal(t, "sent", len(outside.Asked()), want.sent)
			testkit.Equal(t, "admitted", int(admitted.Load()), want.admitted)
		})
	}
}

func TestAnAttemptComesBackOnlyIfThePasswordNeverLeft(t *testing.T) {
	p, outside := withSource(t)
	outside.Reply(func(context.Context, bool) (source.Answer, error) {
		return source.Answer{}, fmt.Errorf("%w: connection refused", source.ErrNotSent)
	})
	for _, oprid := range []string{"JDOE", "JDOE", "JDOE", "JDOE", "NOBODY"} {
		testkit.Is(t, oprid, gives(p, oprid, ruletest.SourcePassword), source.ErrUnavailable)
	}
	testkit.Equal(t, "failures while it was down", p.User("JDOE").PasswordFailures, 0)
	testkit.Contains(t, p.Log(), "level=ERROR", "connection refused")

	outside.Reply(slowly(time.Hour))
	p.Accounts.Passwords.Source.Deadline = 200 * time.Millisecond
	testkit.Is(t, "a silent source", gives(p, "JDOE", ruletest.SourcePassword), source.ErrUnavailable)
	testkit.Equal(t, "failures after silence", p.User("JDOE").PasswordFailures, 1)

	outside.Reply(nil)
	p.Accounts.Passwords.Source.Deadline = source.Deadline
	testkit.OK(t, gives(p, "JDOE", ruletest.SourcePassword))
	testkit.Fails(t, gives(p, "NOBODY", "wrong"), usualAnswer)
	testkit.Lacks(t, p.Log(), ruletest.SourcePassword)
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
		testkit.Fails(t, gives(p, "JDOE", "wrong"), usualAnswer)
	}
	testkit.Equal(t, "sent", len(outside.Asked()), 1)
}

func TestASystemAccountNeedsAPasswordFromAnOperator(t *testing.T) {
	p, outside := withSource(t, func(p *ruletest.Portal) { p.AddUser("PSBATCH", ruletest.AsSystem) })
	testkit.OK(t, gives(p, "PSBATCH", ruletest.Password))
	user := p.User("JDOE")
	p.Write(func(tx *account.Transaction) {
		tx.Actor = account.As(user, "192.0.2.1")
		tx.SetPassword(user, user.PasswordHash, 0)
		user.System = true
		tx.DB.SaveUser(user)
	})
	testkit.Fails(t, gives(p, "JDOE", ruletest.Password), usualAnswer)
	testkit.Equal(t, "IDs sent", len(outside.Asked()), 0)
}

func TestAnExpiredPasswordLeadsToTheChangePage(t *testing.T) {
	p, outside := withSource(t, func(p *ruletest.Portal) { p.Enroll("ANN", ruletest.Number) })
	verdict := source.Expired
	outside.Reply(func(context.Context, bool) (source.Answer, error) { return source.Answer{Verdict: verdict}, nil })
	for changeURL, want := range map[string]string{
		"":                              signin.ExpiredPath,
		"https://elsewhere.example/pwd": signin.ExpiredPath,
		"/psp/hr/change":                "/psp/hr/change",
	} {
		p.Accounts.Passwords.ChangeURL = changeURL
		b := p.StartSignIn("ANN")
		testkit.OK(t, b.Answer(p.Code(ruletest.Number)))
		testkit.Equal(t, "lands on", b.Passed.Next, want)
	}
	verdict = source.MustChange
	testkit.Is(t, "one that must be changed first", gives(p, "ANN", "any"), signin.ErrMustChange)
	testkit.Equal(t, "failures", p.User("ANN").PasswordFailures, 0)
}

func TestASuspectPasswordAtASourceOpensTheWizardOnlyWithAnIssuedCode(t *testing.T) {
	p, _ := withSource(t, func(p *ruletest.Portal) { p.Enroll("ANN", ruletest.Number) })
	desk := &helpdesk.Service{Accounts: p.Accounts}
	for range 2 {
		testkit.OK(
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
	testkit.Equal(t, "the portal's hash", p.User("ANN").PasswordHash, "")
	told := p.Notices("ANN", mail.PasswordSuspect)
	testkit.Equal(t, "notices", len(told), 1)
	testkit.Contains(t, told[0].Next, "Have your password changed first", "Call NCC for a set-up code")
	thief := p.NewBrowser()
	testkit.OK(t, thief.GivePassword("ANN", ruletest.SourcePassword))
	testkit.Is(t, "the wizard", thief.DraftPhone(factor.SMS, ruletest.OtherNumber), signin.ErrOutOfStep)
	emailed := len(p.Notices("ANN", mail.Invited)) + len(p.Notices("ANN", mail.SetupCodeRequested))
	testkit.Equal(t, "invitations and codes emailed", emailed, 0)
}
