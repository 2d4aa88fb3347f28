package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

func TestEveryChangeNeedsAFreshSecondStep(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	ctx := t.Context()
	stale := p.Enroll("JDOE", number)
	testkit.OK(t, stale.OpenWizard(factor.IntentAdd))
	p.Wait(10 * time.Minute)
	pending := p.StartSignIn("JDOE")
	method := p.Methods("JDOE")[0].ID
	for name, change := range map[string]func(signin.Browser) error{
		"remove":       func(b signin.Browser) error { return p.SignIns.RemoveMethod(ctx, b, method) },
		"make default": func(b signin.Browser) error { return p.SignIns.MakeDefault(ctx, b, method) },
		"rename":       func(b signin.Browser) error { return p.SignIns.RenameMethod(ctx, b, method, "Mine") },
		"add an app":   func(b signin.Browser) error { return p.SignIns.DraftApp(ctx, b, "Authy") },
		"add a phone": func(b signin.Browser) error {
			return p.SignIns.DraftPhone(ctx, b, factor.SMS, string(ruletest.OtherNumber))
		},
		"change password": func(b signin.Browser) error {
			return p.SignIns.ChangePassword(ctx, b, ruletest.Password, "pebble lantern orchard canoe")
		},
		"recovery codes": func(b signin.Browser) error {
			_, err := p.SignIns.NewRecoveryCodes(ctx, b, 0)
			return err
		},
	} {
		testkit.Is(t, name+" after 10 minutes", change(stale.Browser), signin.ErrNotFresh)
		testkit.Is(t, name+" with only the password", change(pending.Browser), signin.ErrOutOfStep)
	}
}

func TestOnlyAKnownMethodRenewsFreshness(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	b := p.Enroll("JDOE", number)
	p.Wait(10*time.Minute - time.Second)
	testkit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	p.Wait(time.Second)
	testkit.Equal(t, "fresh after confirming a new method", b.Visit().Fresh(), false)
	testkit.OK(t, p.SignIns.Confirm(t.Context(), b.Browser, ""))
	testkit.OK(t, b.Answer(p.Code(number)))
	testkit.Equal(t, "fresh after answering an old one", b.Visit().Fresh(), true)
}

func TestAccountsWithoutASecondStepHaveNoSelfService(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.AddUser("BATCH", ruletest.AsSystem)
	id := signin.Identity{EAuthID: p.AddUser("JDOE", ruletest.WithPIV).EAuthID, PIV: true, Request: "one"}
	byCard := p.NewBrowser()
	testkit.OK(t, byCard.ComeFromEAuth(id))
	for name, b := range map[string]*ruletest.Browser{"system": p.StartSignIn("BATCH"), "PIV": byCard} {
		testkit.Is(t, name, b.OpenWizard(factor.IntentAdd), account.ErrForbidden)
	}
}
