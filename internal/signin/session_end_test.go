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

func TestTheIdleWarningKnowsWhenAnExemptionEnds(t *testing.T) {
	p := fixture.NewPortal(t)
	p.AddUser("JDOE", fixture.WithPIV)
	p.Write(func(tx *account.Transaction) { kit.OK(t, tx.Exempt(tx.DB.UserByKey("JDOE"), 1)) })
	p.Wait(24*time.Hour - 15*time.Minute)
	b := p.StartSignIn("JDOE")
	b.SetUpPhone(factor.SMS, fixture.Number)
	left, extendable := b.Visit().Left()
	kit.Equal(t, "left", left, 15*time.Minute)
	kit.Equal(t, "extendable", extendable, false)
}

func TestALongerIdleLimitRevivesNoSession(t *testing.T) {
	for name, end := range map[string]func(*fixture.Portal, *fixture.Browser){
		"left idle": func(p *fixture.Portal, _ *fixture.Browser) { p.Wait(time.Hour) },
		"signed out once idle under a shorter limit": func(p *fixture.Portal, b *fixture.Browser) {
			p.Accounts.SiteIdleLimit = 5 * time.Minute
			p.Wait(10 * time.Minute)
			kit.OK(t, p.SignIns.SignOut(t.Context(), signin.Browser{Session: b.Session}))
		},
		"left idle under a shorter limit": func(p *fixture.Portal, _ *fixture.Browser) {
			p.Accounts.SiteIdleLimit = 5 * time.Minute
			kit.OK(t, p.Accounts.ApplyIdleLimit(t.Context()))
			p.Wait(10 * time.Minute)
		},
	} {
		p := fixture.NewPortal(t)
		b := p.Enroll("JDOE", fixture.Number)
		end(p, b)
		p.Accounts.SiteIdleLimit = 2 * time.Hour
		kit.OK(t, p.Accounts.ApplyIdleLimit(t.Context()))
		kit.Equal(t, name, b.Visit().Ended.Reason, account.EndedIdle)
		holder, err := p.SignIns.SignedInHolder(t.Context(), b.Session)
		kit.OK(t, err)
		kit.Equal(t, name+", on the way to EmpowHR", holder.OPRID, "")
	}
}
