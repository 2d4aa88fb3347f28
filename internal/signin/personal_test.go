package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

func TestWhoMayChangeAPersonalAddress(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	ctx := t.Context()
	stale := p.Enroll("JDOE", number)
	p.Wait(10 * time.Minute)
	p.AddUser("BATCH", ruletest.AsSystem)
	byCard := p.NewBrowser()
	card := signin.Identity{EAuthID: p.AddUser("CARD", ruletest.WithPIV).EAuthID, PIV: true, Request: "one"}
	testkit.OK(t, byCard.ComeFromEAuth(card))
	for name, c := range map[string]struct {
		browser *ruletest.Browser
		want    error
	}{
		"fresh":            {p.Enroll("FRESH", ruletest.OtherNumber), nil},
		"PIV":              {byCard, nil},
		"after 10 minutes": {stale, signin.ErrNotFresh},
		"only a password":  {p.StartSignIn("JDOE"), signin.ErrOutOfStep},
		"system":           {p.StartSignIn("BATCH"), account.ErrForbidden},
	} {
		b := c.browser.Browser
		testkit.Is(t, name+" asks", p.SignIns.AskPersonalEmail(ctx, b, "jo@home.example"), c.want)
		testkit.Is(t, name+" cancels", p.SignIns.CancelPersonalEmail(ctx, b), c.want)
		testkit.Is(t, name+" removes", p.SignIns.RemovePersonalEmail(ctx, b), c.want)
	}
}
