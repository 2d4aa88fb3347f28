package factor_test

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestACodeTheCarrierNeverTookSpendsNoAllowance(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer phone.Delivery
		tries  int
		then   phone.Fault
	}{
		"no connection":       {phone.Delivery{State: phone.NotSent, Fault: phone.Outage}, 40, ""},
		"wrong credentials":   {phone.Delivery{State: phone.NotSent, Fault: phone.Operator}, 40, ""},
		"a 5xx or a time-out": {phone.Delivery{State: phone.Unsure, Fault: phone.Outage}, 29, ""},
		"unclear without end": {phone.Delivery{State: phone.Unsure, Fault: phone.Outage}, 30, phone.TroubleLimit},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Factors.ResendWait = 0
			p.Enroll("JDOE", number)
			p.Enroll("SPOUSE", number)
			p.Carrier.Refuse(&phone.SendError{Delivery: c.answer})
			b := p.StartSignIn("JDOE")
			for range c.tries - 1 {
				kit.OK(t, b.Resend())
			}
			p.Carrier.Refuse(nil)
			for _, oprid := range []string{"JDOE", "SPOUSE"} {
				kit.Equal(t, oprid, p.StartSignIn(oprid).Prompt().Delivery.Fault, c.then)
			}
			kit.Lacks(t, c.then.Advice(), "password")
		})
	}
}

func TestStaffClearTheHourlyAllowance(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		spender string
		reset   bool
	}{
		"unlock":                 {"JDOE", false},
		"unlock a shared number": {"SPOUSE", false},
		"reset":                  {"JDOE", true},
		"reset a shared number":  {"SPOUSE", true},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			ctx := t.Context()
			desk := fixture.NewDesk(p.Accounts)
			p.Enroll("JDOE", number)
			p.Enroll("SPOUSE", number)
			for range 10 {
				p.StartSignIn(c.spender)
			}
			file, err := desk.Open(ctx, account.Operator, "JDOE")
			kit.OK(t, err)
			kit.Equal(t, "Unlock is offered", file.Allows(helpdesk.Unlock), true)
			kit.Contains(t, strings.Join(file.Warnings, " "), "paused")
			if c.reset {
				note := helpdesk.Note{Reason: "Lost phone"}
				kit.OK(t, desk.Reset(ctx, account.Operator, "JDOE", note, helpdesk.Scope{}))
				p.StartSignIn("JDOE").SetUpPhone(factor.SMS, number)
			} else {
				kit.OK(t, desk.Unlock(ctx, account.Operator, "JDOE"))
			}
			kit.Equal(t, "delivery", p.StartSignIn("JDOE").Prompt().Delivery.State, phone.Sent)
		})
	}
}
