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
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const (
	number      = fixture.Number
	otherNumber = fixture.OtherNumber
)

func TestCodeLastsTenMinutes(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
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
			kit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
			p.Wait(c.after)
			kit.Equal(t, what, fixture.WhyEnded(t, b.Answer(code())), c.ended)
			kit.Equal(t, what+", signed in", b.SignedIn(), c.ended == "")
			kit.Equal(t, what+", failures", p.User(oprid).CodeFailures, 0)
		}
	}
}

func TestAppCodeIsGoodOneStepEitherSideAndOnce(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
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
		kit.Equal(t, c.name, err == nil, c.accepted)
		kit.Equal(t, c.name+", signed in", b.SignedIn(), c.accepted)
	}
}

func TestACodeIsGoodOnlyForItsOwnSignIn(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	first := p.StartSignIn("JDOE")
	code := p.Code(number)
	kit.Fails(t, p.StartSignIn("JDOE").Answer(code), "not right")
	kit.OK(t, first.Answer(code))
}

func TestTypingIsForgiven(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	b := p.StartSignIn("JDOE")
	code := p.Code(number)
	for _, typed := range []string{"", "12345", "1234567", "abcdef", code + "x", "½" + code[1:]} {
		kit.Fails(t, b.Answer(typed), "Enter the 6 digits")
	}
	kit.Equal(t, "failures after hints", p.User("JDOE").CodeFailures, 0)
	for range 6 {
		kit.Fails(t, b.Answer(fixture.WrongCode(code, 0)), "4 attempts left")
	}
	arabic := strings.Map(func(r rune) rune { return r - '0' + '٠' }, code[:3])
	kit.OK(t, b.Answer("\u202a "+arabic+"\u00a0–"+code[3:]+"\u202c\n"))
	kit.Equal(t, "signed in", b.SignedIn(), true)
}

func TestFailuresCarryOver(t *testing.T) {
	t.Parallel()
	for name, move := range map[string]func(*fixture.Browser) error{
		"a new code":      (*fixture.Browser).Resend,
		"another channel": func(b *fixture.Browser) error { return b.Switch(factor.Voice) },
		"a new sign-in":   func(b *fixture.Browser) error { return b.GivePassword("JDOE", fixture.Password) },
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Enroll("JDOE", number)
			b := p.StartSignIn("JDOE")
			kit.Fails(t, b.AnswerWrongly(3, p.Code(number)), "2 attempts left")
			p.Wait(time.Minute)
			kit.OK(t, move(b))
			kit.Equal(t, "codes sent", len(p.Carrier.All()), 3)
			kit.Fails(t, b.AnswerWrongly(1, p.Code(number)), "1 attempt left")
		})
	}
}

func TestFiveFailuresLockForFifteenMinutes(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	owner := p.Enroll("JDOE", number)
	pending := p.StartSignIn("JDOE")
	code := p.Code(number)
	err := p.StartSignIn("JDOE").AnswerWrongly(5, p.Code(number))
	kit.Equal(t, "fifth failure", fixture.WhyEnded(t, err), account.EndedLocked)
	kit.Equal(t, "another pending sign-in", fixture.WhyEnded(t, pending.Answer(code)), account.EndedLocked)
	kit.Equal(t, "a browser already signed in", owner.SignedIn(), true)
	kit.Equal(t, "failures on record", len(p.Events(audit.CodeFailed)), 5)
	kit.Equal(t, "emails", len(p.Notices("JDOE", mail.CodeLocked)), 1)

	p.Wait(15*time.Minute - time.Second)
	kit.Fails(t, pending.GivePassword("JDOE", fixture.Password), "Try again in 1 minute")
	kit.Equal(t, "codes sent", len(p.Carrier.All()), 3)
	p.Wait(time.Second)
	kit.Fails(t, p.StartSignIn("JDOE").AnswerWrongly(1, p.Code(number)), "4 attempts left")
}

func TestFiveLocksInARowHoldTheAccount(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	lock := func(want db.Reason) {
		t.Helper()
		err := p.StartSignIn("JDOE").AnswerWrongly(5, p.Code(number))
		kit.Equal(t, "fifth failure", fixture.WhyEnded(t, err), want)
		p.Wait(24 * time.Hour)
	}
	lock(account.EndedLocked)
	p.SignIn("JDOE", number) // starts the count again
	for range 4 {
		lock(account.EndedLocked)
	}
	lock(account.EndedHeld)
	kit.Fails(t, p.NewBrowser().GivePassword("JDOE", fixture.Password), "on hold")
	kit.Equal(t, "emails", len(p.Notices("JDOE", mail.Held)), 1)
	kit.Contains(t, mail.Held.Title(), "Account held")

	desk := fixture.NewDesk(p.Accounts)
	kit.OK(t, desk.Unlock(t.Context(), account.Operator, "JDOE"))
	kit.Equal(t, "signed in", p.SignIn("JDOE", number).SignedIn(), true)
}

func TestClearingAnotherBrowsersFailuresIsEmailed(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	b := p.StartSignIn("JDOE")
	kit.Fails(t, b.AnswerWrongly(2, p.Code(number)), "3 attempts left")
	p.Wait(time.Minute)
	kit.OK(t, b.GivePassword("JDOE", fixture.Password))
	kit.OK(t, b.Answer(p.Code(number)))
	kit.Equal(t, "emails about one's own typos", len(p.Notices("JDOE", mail.FailuresCleared)), 0)

	kit.Fails(t, p.StartSignIn("JDOE").AnswerWrongly(3, p.Code(number)), "2 attempts left")
	p.SignIn("JDOE", number)
	notices := p.Notices("JDOE", mail.FailuresCleared)
	kit.Equal(t, "emails", len(notices), 1)
	kit.Contains(t, notices[0].Topic.Title(), "another browser")
	kit.Contains(t, notices[0].Detail, "3 failed attempts")
	kit.Equal(t, "failures", p.User("JDOE").CodeFailures, 0)
}
