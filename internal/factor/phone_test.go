package factor_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestResentCodeHasItsOwnTenMinutes(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	b := p.StartSignIn("JDOE")
	first := p.Code(number)
	p.Wait(599 * time.Second)
	kit.OK(t, b.Resend())
	kit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
	kit.Fails(t, b.Answer(first), "not right")
	p.Wait(599 * time.Second)
	kit.Fails(t, b.Resend(), "more than 10 minutes since the first code")
	kit.Equal(t, "texts", len(p.Carrier.To(number)), 3)
	kit.OK(t, b.Answer(p.Code(number)))
	kit.Equal(t, "signed in", b.SignedIn(), true)
}

func TestResendWaitsUnlessTheCodeIsLost(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		after   time.Duration
		news    phone.State
		refusal string
	}{
		{0, phone.Sent, "another in 20 seconds"},
		{19500 * time.Millisecond, phone.Delivered, "another in 1 second."},
		{20 * time.Second, phone.Sent, ""},
		{0, phone.Failed, ""},
	} {
		t.Run(fmt.Sprint(c.news, " after ", c.after), func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Enroll("JDOE", number)
			b := p.StartSignIn("JDOE")
			kit.OK(
				t,
				p.Factors.Phones.RecordDelivery(t.Context(), p.LastSent(number).Ref, phone.Delivery{State: c.news}),
			)
			p.Wait(c.after)
			err := b.Resend()
			kit.Equal(t, "sent again", len(p.Carrier.All()) == 3, c.refusal == "")
			if c.refusal == "" {
				kit.OK(t, err)
			} else {
				kit.Fails(t, err, c.refusal)
			}
		})
	}
}

func TestSwitchingKeepsTheWaitAndTheWindowForSendsOnly(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	codes := p.Enroll("JDOE", number).MakeRecoveryCodes()
	b := p.StartSignIn("JDOE")
	kit.OK(t, b.Switch(factor.Voice))
	kit.Equal(t, "a call", p.LastSent(number).Call, true)
	kit.Fails(t, b.Switch(factor.SMS), "another in 20 seconds")
	p.Wait(9 * time.Minute)
	kit.OK(t, b.Switch(factor.SMS))
	p.Wait(2 * time.Minute)
	kit.Fails(t, b.Switch(factor.Voice), "more than 10 minutes since the first code")
	kit.OK(t, b.Switch(factor.Recovery))
	kit.OK(t, b.Answer(codes[0]))
	kit.Equal(t, "signed in", b.SignedIn(), true)
}

func TestSendLimits(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Factors.ResendWait = 0
	p.Enroll("JDOE", number)
	p.Enroll("SPOUSE", number)
	useUp := func(b *fixture.Browser) {
		t.Helper()
		for range 4 {
			kit.OK(t, b.Resend())
		}
		kit.Fails(t, b.Resend(), "We have sent 5 codes")
	}
	// Codes from the wizard have an allowance of their own.
	for _, stranger := range []string{"A", "B"} {
		p.AddUser(stranger)
		b := p.StartSignIn(stranger)
		kit.OK(t, b.DraftPhone(factor.SMS, number))
		useUp(b)
	}
	before := len(p.Carrier.All())
	b := p.StartSignIn("JDOE")
	useUp(b)
	kit.Fails(t, b.Switch(factor.Voice), "We have sent 5 codes")
	useUp(p.StartSignIn("JDOE"))
	kit.Equal(t, "codes", len(p.Carrier.All())-before, 10)

	withheld := phone.Delivery{State: phone.NotSent, Fault: phone.HourlyLimit}
	for _, oprid := range []string{"JDOE", "SPOUSE"} {
		b := p.StartSignIn(oprid)
		kit.Equal(t, oprid, b.Prompt().Delivery, withheld)
		kit.Fails(t, b.Answer(p.Code(number)), "not right")
	}
	kit.Equal(t, "codes", len(p.Carrier.All())-before, 10)
	p.Wait(time.Hour)
	kit.Equal(t, "signed in", p.SignIn("JDOE", number).SignedIn(), true)
}

func TestCodesThatAreUsedSpendNoAllowance(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	for range 12 {
		p.SignIn("JDOE", number)
	}
	kit.Equal(t, "codes", len(p.Carrier.All()), 13)
}

func TestAFailedSendIsToldToTheCodePage(t *testing.T) {
	t.Parallel()
	landline := phone.Delivery{State: phone.NotSent, Fault: phone.Landline}
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	for _, c := range []struct {
		answer error
		want   phone.Delivery
	}{
		{nil, phone.Delivery{State: phone.Sent}},
		{&phone.SendError{Delivery: landline}, landline},
		{errors.New("no clear answer"), phone.Delivery{State: phone.Unsure, Fault: phone.Outage}},
	} {
		p.Carrier.Refuse(c.answer)
		kit.Equal(t, fmt.Sprint(c.answer), p.StartSignIn("JDOE").Prompt().Delivery, c.want)
	}
}

func TestALateOptOutErrorDoesNotUndoStart(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		keyword phone.Keyword
		optOuts int
	}{
		"START came after the text": {phone.Start, 0},
		"only HELP came":            {phone.Help, 1},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Enroll("JDOE", number)
			p.StartSignIn("JDOE")
			p.Wait(time.Minute)
			_, err := p.Factors.Phones.Received(t.Context(), phone.Incoming{From: number, Keyword: c.keyword})
			kit.OK(t, err)
			news := phone.Delivery{State: phone.Failed, Fault: phone.OptedOut}
			kit.OK(t, p.Factors.Phones.RecordDelivery(t.Context(), p.LastSent(number).Ref, news))
			kit.Equal(t, "opt-outs", len(p.Events(db.Action(mail.TextsStopped))), c.optOuts)
		})
	}
}
