package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestEveryChangeNeedsAFreshSecondStep(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	ctx := t.Context()
	stale := p.Enroll("JDOE", number)
	kit.OK(t, stale.OpenWizard(factor.IntentAdd))
	p.Wait(10 * time.Minute)
	pending := p.StartSignIn("JDOE")
	method := p.Methods("JDOE")[0].ID
	for name, change := range map[string]func(signin.Browser) error{
		"remove":       func(b signin.Browser) error { return p.SignIns.RemoveMethod(ctx, b, method) },
		"make default": func(b signin.Browser) error { return p.SignIns.MakeDefault(ctx, b, method) },
		"rename":       func(b signin.Browser) error { return p.SignIns.RenameMethod(ctx, b, method, "Mine") },
		"add an app":   func(b signin.Browser) error { return p.SignIns.DraftApp(ctx, b, "Authy") },
		"add a phone": func(b signin.Browser) error {
			return p.SignIns.DraftPhone(ctx, b, factor.SMS, string(fixture.OtherNumber))
		},
		"change password": func(b signin.Browser) error {
			return p.SignIns.ChangePassword(ctx, b, fixture.Password, "pebble lantern orchard canoe")
		},
		"recovery codes": func(b signin.Browser) error {
			_, err := p.SignIns.NewRecoveryCodes(ctx, b, 0)
			return err
		},
	} {
		kit.Is(t, name+" after 10 minutes", change(stale.Browser), signin.ErrNotFresh)
		kit.Is(t, name+" with only the password", change(pending.Browser), signin.ErrOutOfStep)
	}
}

func TestOnlyAKnownMethodRenewsFreshness(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	b := p.Enroll("JDOE", number)
	p.Wait(10*time.Minute - time.Second)
	kit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	p.Wait(time.Second)
	kit.Equal(t, "fresh after confirming a new method", b.Visit().Fresh(), false)
	kit.OK(t, p.SignIns.Confirm(t.Context(), b.Browser, ""))
	kit.OK(t, b.Answer(p.Code(number)))
	kit.Equal(t, "fresh after answering an old one", b.Visit().Fresh(), true)
}

func TestAccountsWithoutASecondStepHaveNoSelfService(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.AddUser("BATCH", fixture.AsSystem)
	id := signin.Identity{EAuthID: p.AddUser("JDOE", fixture.WithPIV).EAuthID, PIV: true, Request: "one"}
	byCard := p.NewBrowser()
	kit.OK(t, byCard.ComeFromEAuth(id))
	for name, b := range map[string]*fixture.Browser{"system": p.StartSignIn("BATCH"), "PIV": byCard} {
		kit.Is(t, name, b.OpenWizard(factor.IntentAdd), account.ErrForbidden)
	}
}
