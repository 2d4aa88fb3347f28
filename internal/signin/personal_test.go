package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestWhoMayChangeAPersonalAddress(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	ctx := t.Context()
	stale := p.Enroll("JDOE", number)
	p.Wait(10 * time.Minute)
	p.AddUser("BATCH", fixture.AsSystem)
	byCard := p.NewBrowser()
	card := signin.Identity{EAuthID: p.AddUser("CARD", fixture.WithPIV).EAuthID, PIV: true, Request: "one"}
	kit.OK(t, byCard.ComeFromEAuth(card))
	for name, c := range map[string]struct {
		browser *fixture.Browser
		want    error
	}{
		"fresh":            {p.Enroll("FRESH", fixture.OtherNumber), nil},
		"PIV":              {byCard, nil},
		"after 10 minutes": {stale, signin.ErrNotFresh},
		"only a password":  {p.StartSignIn("JDOE"), signin.ErrOutOfStep},
		"system":           {p.StartSignIn("BATCH"), account.ErrForbidden},
	} {
		b := c.browser.Browser
		kit.Is(t, name+" asks", p.SignIns.AskPersonalEmail(ctx, b, "jo@home.example"), c.want)
		kit.Is(t, name+" cancels", p.SignIns.CancelPersonalEmail(ctx, b), c.want)
		kit.Is(t, name+" removes", p.SignIns.RemovePersonalEmail(ctx, b), c.want)
	}
}
