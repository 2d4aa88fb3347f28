package signin_test

import (
	"fmt"
	"net/url"
	"testing"
	"time"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

func TestConfirmingDoesWhatItsPageSaidOrNothing(t *testing.T) {
	t.Parallel()
	const gone, outOfDate = "no longer being set up", "out of date"
	for name, c := range map[string]struct {
		otherTab func(p *ruletest.Portal, b *ruletest.Browser, app factor.MethodID) error
		refusal  string
	}{
		"recovery codes": {func(_ *ruletest.Portal, b *ruletest.Browser, _ factor.MethodID) error {
			b.MakeRecoveryCodes()
			return nil
		}, gone},
		"remove": {func(p *ruletest.Portal, b *ruletest.Browser, app factor.MethodID) error {
			return p.SignIns.RemoveMethod(p.T.Context(), b.Browser, app)
		}, gone},
		"make default": {func(p *ruletest.Portal, b *ruletest.Browser, app factor.MethodID) error {
			return p.SignIns.MakeDefault(p.T.Context(), b.Browser, app)
		}, ""},
		"confirm it's you": {func(p *ruletest.Portal, b *ruletest.Browser, _ factor.MethodID) error {
			return p.SignIns.Confirm(p.T.Context(), b.Browser, "")
		}, gone},
		"another intent": {func(_ *ruletest.Portal, b *ruletest.Browser, _ factor.MethodID) error {
			return b.OpenWizard(factor.IntentAdd)
		}, gone},
		"a reset to the same number": {func(p *ruletest.Portal, b *ruletest.Browser, _ factor.MethodID) error {
			testkit.OK(p.T, b.OpenWizard(factor.IntentReset))
			return b.DraftPhone(factor.SMS, ruletest.OtherNumber)
		}, outOfDate},
	} {
		t.Run(name, func(t *testing.T) {
			p := ruletest.NewPortal(t)
			b := p.Enroll("JDOE", number)
			testkit.OK(t, b.OpenWizard(factor.IntentAdd))
			b.SetUpApp()
			testkit.OK(t, b.OpenWizard(factor.IntentChange))
			testkit.OK(t, b.DraftPhone(factor.SMS, ruletest.OtherNumber))
			terms := b.Prompt().Terms
			testkit.OK(t, c.otherTab(p, b, p.Methods("JDOE")[1].ID))
			before := fmt.Sprint(p.Methods("JDOE"))
			_, err := p.SignIns.Answer(t.Context(), b.Browser, terms, p.Code(ruletest.OtherNumber), false)
			after := p.Methods("JDOE")
			if c.refusal != "" {
				testkit.Fails(t, err, c.refusal)
				testkit.Equal(t, "methods", fmt.Sprint(after), before)
				return
			}
			testkit.OK(t, err)
			testkit.Equal(t, "methods", len(after), 2)
			testkit.Equal(t, "the backup", after[1].Label, ruletest.OtherNumber.String())
		})
	}
}

func TestALateDraftHasItsWholeTimeAndNoMore(t *testing.T) {
	t.Parallel()
	starts := map[string]func(*ruletest.Portal) *ruletest.Browser{
		"end of freshness": func(p *ruletest.Portal) *ruletest.Browser {
			b := p.Enroll("JDOE", number)
			p.Wait(10*time.Minute - time.Second)
			testkit.OK(p.T, b.OpenWizard(factor.IntentChange))
			return b
		},
		"end of the first run": func(p *ruletest.Portal) *ruletest.Browser {
			p.AddUser("JDOE")
			b := p.StartSignIn("JDOE")
			p.Wait(30*time.Minute - time.Second)
			return b
		},
	}
	for name, start := range starts {
		for _, way := range []string{"text", "resend", "app"} {
			for _, after := range []time.Duration{10*time.Minute - time.Second, 10 * time.Minute} {
				t.Run(fmt.Sprint(name, ", ", way, ", ", after), func(t *testing.T) {
					p := ruletest.NewPortal(t)
					b := start(p)
					code := func() string { return p.Code(ruletest.OtherNumber) }
					if way == "app" {
						key := b.DraftApp()
						code = func() string { return p.AppCode(key, 0) }
					} else {
						testkit.OK(t, b.DraftPhone(factor.SMS, ruletest.OtherNumber))
					}
					if way == "resend" {
						p.Wait(5 * time.Minute)
						testkit.OK(t, b.Resend())
					}
					testkit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
					p.Wait(after)
					testkit.Equal(t, "a new draft", b.DraftPhone(factor.Voice, number) == nil, false)
					testkit.Equal(t, "confirmed", b.Answer(code()) == nil, after < 10*time.Minute)
				})
			}
		}
	}
}

func TestNoDraftBeginsThatWouldOutliveItsSession(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	b := p.Enroll("JDOE", number)
	for range 36 {
		p.Wait(19*time.Minute + 45*time.Second)
		testkit.OK(t, p.SignIns.Extend(t.Context(), b.Visit()))
	}
	testkit.OK(t, p.SignIns.Confirm(t.Context(), b.Browser, ""))
	testkit.OK(t, b.Answer(p.Code(number)))
	testkit.OK(t, b.OpenWizard(factor.IntentChange))
	testkit.Fails(t, b.DraftPhone(factor.SMS, ruletest.OtherNumber), "session ends in less than 10 minutes")
	testkit.Equal(t, "step", b.Visit().Step(), signin.StepChoose)
}

func TestALatePasskeyIsStillJudged(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	party, err := factor.NewRelyingParty(&url.URL{Scheme: "https", Host: "mfa.agency.example"})
	testkit.OK(t, err)
	p.Factors.Passkeys = party
	p.Factors.Methods = factor.Kinds
	b := p.Enroll("JDOE", number)
	p.Wait(10*time.Minute - time.Second)
	testkit.OK(t, b.OpenWizard(factor.IntentAdd))
	testkit.OK(t, p.SignIns.DraftPasskey(t.Context(), b.Browser))
	testkit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
	p.Wait(10*time.Minute - time.Second)
	testkit.Fails(t, b.Answer("{}"), "passkey was not accepted")
	p.Wait(time.Second)
	testkit.Is(t, "a second later", b.Answer("{}"), signin.ErrChallengeOver)
}
