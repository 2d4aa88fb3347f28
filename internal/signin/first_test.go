package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

func TestWhereTheFirstStepLeads(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	linked := func(profile *account.Profile) { profile.EAuthID = "eauth-" + profile.OPRID }
	p.AddUser("NEW", linked)
	p.Enroll("ENROLLED", number, linked)
	p.AddUser("PIV", ruletest.WithPIV)
	p.AddUser("SYSTEM", ruletest.AsSystem, linked)
	p.AddUser("DISABLED", ruletest.AsDisabled, linked)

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
			err = b.GivePassword(c.oprid, ruletest.Password)
		} else {
			err = b.ComeFromEAuth(signin.Identity{EAuthID: "eauth-" + c.oprid, PIV: c.proof == card, Request: name})
		}
		testkit.Equal(t, name, b.Visit().Step(), c.step)
		testkit.Equal(t, name+", as told", b.Passed.Step, c.step)
		if c.refusal == "" {
			testkit.OK(t, err)
		} else {
			testkit.Fails(t, err, c.refusal)
		}
	}
}

func TestAnEAuthRequestCountsOnce(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	id := signin.Identity{EAuthID: p.AddUser("JDOE", ruletest.WithPIV).EAuthID, PIV: true, Request: "one"}
	testkit.OK(t, p.NewBrowser().ComeFromEAuth(id))
	testkit.Fails(t, p.NewBrowser().ComeFromEAuth(id), "already used")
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
			p := ruletest.NewPortal(t)
			p.AddUser("JDOE")
			b := p.NewBrowser()
			for range c.wrong {
				testkit.Fails(t, b.GivePassword("JDOE", "not the password"), "We could not sign you in")
			}
			p.Wait(c.wait)
			testkit.Equal(t, "accepted", b.GivePassword("JDOE", ruletest.Password) == nil, c.accepted)
		})
	}
}

func TestASecondPasswordIsADoubleClickOnlyForSeconds(t *testing.T) {
	t.Parallel()
	for after, doubleClick := range map[time.Duration]bool{4 * time.Second: true, 6 * time.Second: false} {
		t.Run(after.String(), func(t *testing.T) {
			p := ruletest.NewPortal(t)
			p.Enroll("JDOE", number)
			b := p.StartSignIn("JDOE")
			firstCookie := *b
			sent := len(p.Carrier.All())
			p.Wait(after)
			testkit.OK(t, b.GivePassword("JDOE", ruletest.Password))
			testkit.Equal(t, "nothing more is sent", len(p.Carrier.All()) == sent, doubleClick)
			testkit.Equal(t, "the first cookie works", firstCookie.Visit().Pending(), doubleClick)

			secondCookie := *b
			testkit.OK(t, b.Answer(p.Code(number)))
			testkit.Equal(t, "the first cookie afterwards", firstCookie.Visit().Step(), signin.StepSignIn)
			testkit.Equal(t, "the second cookie afterwards", secondCookie.Visit().Step(), signin.StepSignIn)
		})
	}
}
