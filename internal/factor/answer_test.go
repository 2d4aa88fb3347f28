package factor_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

const (
	number      = ruletest.Number
	otherNumber = ruletest.OtherNumber
)

func TestCodeLastsTenMinutes(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Enroll("TEXT", number)
	p.AddUser("CALL")
	p.StartSignIn("CALL").SetUpPhone(factor.Voice, otherNumber)
	key := p.EnrollWithApp("APP")
	for oprid, code := range map[string]func() string{
		"TEXT": func() string { return p.Code(number) },
		"CALL": func() string { return p.Code(otherNumber) },
		"APP":  func() string { return p.AppCode(key, 0) },
	} {
		for _, c := range []struct {
			after time.Duration
			ended db.Reason
		}{
			{599 * time.Second, ""},
			{600 * time.Second, account.EndedExpired},
			{601 * time.Second, account.EndedExpired},
		} {
			what := fmt.Sprint(oprid, " after ", c.after)
			b := p.StartSignIn(oprid)
			testkit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
			p.Wait(c.after)
			testkit.Equal(t, what, ruletest.WhyEnded(t, b.Answer(code())), c.ended)
			testkit.Equal(t, what+", signed in", b.SignedIn(), c.ended == "")
			testkit.Equal(t, what+", failures", p.User(oprid).CodeFailures, 0)
		}
	}
}

func TestAppCodeIsGoodOneStepEitherSideAndOnce(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	key := p.EnrollWithApp("JDOE")
	p.Wait(time.Hour)
	for _, c := range []struct {
		name     string
		step     int
		accepted bool
	}{
		{"two steps behind", -2, false},
		{"two steps ahead", 2, false},
		{"one step behind", -1, true},
		{"the same again", -1, false},
		{"one step ahead", 1, true},
		{"earlier than the last used", 0, false},
	} {
		b := p.StartSignIn("JDOE")
		err := b.Answer(p.AppCode(key, c.step))
		testkit.Equal(t, c.name, err == nil, c.accepted)
		testkit.Equal(t, c.name+", signed in", b.SignedIn(), c.accepted)
	}
}

func TestACodeIsGoodOnlyForItsOwnSignIn(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Enroll("JDOE", number)
	first := p.StartSignIn("JDOE")
	code := p.Code(number)
	testkit.Fails(t, p.StartSignIn("JDOE").Answer(code), "not right")
	testkit.OK(t, first.Answer(code))
}

func TestTypingIsForgiven(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Enroll("JDOE", number)
	b := p.StartSignIn("JDOE")
	code := p.Code(number)
	for _, typed := range []string{"", "12345", "1234567", "abcdef", code + "x", "½" + code[1:]} {
		testkit.Fails(t, b.Answer(typed), "Enter the 6 digits")
	}
	testkit.Equal(t, "failures after hints", p.User("JDOE").CodeFailures, 0)
	for range 6 {
		testkit.Fails(t, b.Answer(ruletest.WrongCode(code, 0)), "4 attempts left")
	}
	arabic := strings.Map(func(r rune) rune { return r - '0' + '٠' }, code[:3])
	testkit.OK(t, b.Answer("\u202a "+arabic+"\u00a0–"+code[3:]+"\u202c\n"))
	testkit.Equal(t, "signed in", b.SignedIn(), true)
}

func TestFailuresCarryOver(t *testing.T) {
	t.Parallel()
	for name, move := range map[string]func(*ruletest.Browser) error{
		"a new code":      (*ruletest.Browser).Resend,
		"another channel": func(b *ruletest.Browser) error { return b.Switch(factor.Voice) },
		"a new sign-in":   func(b *ruletest.Browser) error { return b.GivePassword("JDOE", ruletest.Password) },
	} {
		t.Run(name, func(t *testing.T) {
			p := ruletest.NewPortal(t)
			p.Enroll("JDOE", number)
			b := p.StartSignIn("JDOE")
			testkit.Fails(t, b.AnswerWrongly(3, p.Code(number)), "2 attempts left")
			p.Wait(time.Minute)
			testkit.OK(t, move(b))
			testkit.Equal(t, "codes sent", len(p.Carrier.All()), 3)
			testkit.Fails(t, b.AnswerWrongly(1, p.Code(number)), "1 attempt left")
		})
	}
}

func TestFiveFailuresLockForFifteenMinutes(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	owner := p.Enroll("JDOE", number)
	pending := p.StartSignIn("JDOE")
	code := p.Code(number)
	err := p.StartSignIn("JDOE").AnswerWrongly(5, p.Code(number))
	testkit.Equal(t, "fifth failure", ruletest.WhyEnded(t, err), account.EndedLocked)
	testkit.Equal(t, "another pending sign-in", ruletest.WhyEnded(t, pending.Answer(code)), account.EndedLocked)
	testkit.Equal(t, "a browser already signed in", owner.SignedIn(), true)
	testkit.Equal(t, "failures on record", len(p.Events(audit.CodeFailed)), 5)
	testkit.Equal(t, "emails", len(p.Notices("JDOE", mail.CodeLocked)), 1)

	p.Wait(15*time.Minute - time.Second)
	testkit.Fails(t, pending.GivePassword("JDOE", ruletest.Password), "Try again in 1 minute")
	testkit.Equal(t, "codes sent", len(p.Carrier.All()), 3)
	p.Wait(time.Second)
	testkit.Fails(t, p.StartSignIn("JDOE").AnswerWrongly(1, p.Code(number)), "4 attempts left")
}

func TestFiveLocksInARowHoldTheAccount(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Enroll("JDOE", number)
	lock := func(want db.Reason) {
		t.Helper()
		err := p.StartSignIn("JDOE").AnswerWrongly(5, p.Code(number))
		testkit.Equal(t, "fifth failure", ruletest.WhyEnded(t, err), want)
		p.Wait(24 * time.Hour)
	}
	lock(account.EndedLocked)
	p.SignIn("JDOE", number) // starts the count again
	for range 4 {
		lock(account.EndedLocked)
	}
	lock(account.EndedHeld)
	testkit.Fails(t, p.NewBrowser().GivePassword("JDOE", ruletest.Password), "on hold")
	testkit.Equal(t, "emails", len(p.Notices("JDOE", mail.Held)), 1)
	testkit.Contains(t, mail.Held.Title(), "Account held")

	desk := &helpdesk.Service{Accounts: p.Accounts}
	testkit.OK(t, desk.Unlock(t.Context(), account.Operator, "JDOE"))
	testkit.Equal(t, "signed in", p.SignIn("JDOE", number).SignedIn(), true)
}

func TestClearingAnotherBrowsersFailuresIsEmailed(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Enroll("JDOE", number)
	b := p.StartSignIn("JDOE")
	testkit.Fails(t, b.AnswerWrongly(2, p.Code(number)), "3 attempts left")
	p.Wait(time.Minute)
	testkit.OK(t, b.GivePassword("JDOE", ruletest.Password))
	testkit.OK(t, b.Answer(p.Code(number)))
	testkit.Equal(t, "emails about one's own typos", len(p.Notices("JDOE", mail.FailuresCleared)), 0)

	testkit.Fails(t, p.StartSignIn("JDOE").AnswerWrongly(3, p.Code(number)), "2 attempts left")
	p.SignIn("JDOE", number)
	notices := p.Notices("JDOE", mail.FailuresCleared)
	testkit.Equal(t, "emails", len(notices), 1)
	testkit.Contains(t, notices[0].Topic.Title(), "another browser")
	testkit.Contains(t, notices[0].Detail, "3 failed attempts")
	testkit.Equal(t, "failures", p.User("JDOE").CodeFailures, 0)
}
