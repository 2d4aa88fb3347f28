package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestWhereTheFirstStepLeads(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	linked := func(profile *account.Profile) { profile.EAuthID = "eauth-" + profile.OPRID }
	p.AddUser("NEW", linked)
	p.Enroll("ENROLLED", number, linked)
	p.AddUser("PIV", fixture.WithPIV)
	p.AddUser("SYSTEM", fixture.AsSystem, linked)
	p.AddUser("DISABLED", fixture.AsDisabled, linked)

	const password, eAuth, card = "password", "eAuth", "card"
	for _, c := range []struct {
		oprid, proof string
		step         signin.Step
		refusal      string
	}{
		{"NEW", password, signin.StepChoose, ""},
		{"NEW", eAuth, signin.StepChoose, ""},
		{"NEW", card, signin.StepNone, ""},
		{"ENROLLED", password, signin.StepCode, ""},
		{"ENROLLED", eAuth, signin.StepCode, ""},
		{"ENROLLED", card, signin.StepNone, ""},
		{"PIV", password, signin.StepSignIn, "cannot sign in with a password"},
		{"PIV", eAuth, signin.StepSignIn, "without your PIV card"},
		{"PIV", card, signin.StepNone, ""},
		{"SYSTEM", password, signin.StepNone, ""},
		{"SYSTEM", card, signin.StepSignIn, "not through eAuthentication"},
		{"DISABLED", password, signin.StepSignIn, "We could not sign you in"},
		{"DISABLED", card, signin.StepSignIn, "account is disabled"},
		{"NOBODY", password, signin.StepSignIn, "We could not sign you in"},
		{"NOBODY", card, signin.StepSignIn, "no EmpowHR account is linked"},
	} {
		name := c.oprid + " by " + c.proof
		b := p.NewBrowser()
		var err error
		if c.proof == password {
			err = b.GivePassword(c.oprid, fixture.Password)
		} else {
			err = b.ComeFromEAuth(signin.Identity{EAuthID: "eauth-" + c.oprid, PIV: c.proof == card, Request: name})
		}
		kit.Equal(t, name, b.Visit().Step(), c.step)
		kit.Equal(t, name+", as told", b.Passed.Step, c.step)
		if c.refusal == "" {
			kit.OK(t, err)
		} else {
			kit.Fails(t, err, c.refusal)
		}
	}
}

func TestAnEAuthRequestCountsOnce(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	id := signin.Identity{EAuthID: p.AddUser("JDOE", fixture.WithPIV).EAuthID, PIV: true, Request: "one"}
	kit.OK(t, p.NewBrowser().ComeFromEAuth(id))
	kit.Fails(t, p.NewBrowser().ComeFromEAuth(id), "already used")
}

func TestWrongPasswordsLockPasswordSignIn(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		wrong    int
		wait     time.Duration
		accepted bool
	}{
		"nine":                       {9, 0, true},
		"ten, just under 15 minutes": {10, 15*time.Minute - time.Second, false},
		"ten, and 15 minutes":        {10, 15 * time.Minute, true},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.AddUser("JDOE")
			b := p.NewBrowser()
			for range c.wrong {
				kit.Fails(t, b.GivePassword("JDOE", "not the password"), "We could not sign you in")
			}
			p.Wait(c.wait)
			kit.Equal(t, "accepted", b.GivePassword("JDOE", fixture.Password) == nil, c.accepted)
		})
	}
}

func TestASecondPasswordIsADoubleClickOnlyForSeconds(t *testing.T) {
	t.Parallel()
	for after, doubleClick := range map[time.Duration]bool{4 * time.Second: true, 6 * time.Second: false} {
		t.Run(after.String(), func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Enroll("JDOE", number)
			b := p.StartSignIn("JDOE")
			firstCookie := *b
			sent := len(p.Carrier.All())
			p.Wait(after)
			kit.OK(t, b.GivePassword("JDOE", fixture.Password))
			kit.Equal(t, "nothing more is sent", len(p.Carrier.All()) == sent, doubleClick)
			kit.Equal(t, "the first cookie works", firstCookie.Visit().Pending(), doubleClick)

			secondCookie := *b
			kit.OK(t, b.Answer(p.Code(number)))
			kit.Equal(t, "the first cookie afterwards", firstCookie.Visit().Step(), signin.StepSignIn)
			kit.Equal(t, "the second cookie afterwards", secondCookie.Visit().Step(), signin.StepSignIn)
		})
	}
}
