package signin_test

import (
	"fmt"
	"net/url"
	"testing"
	"time"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestConfirmingDoesWhatItsPageSaidOrNothing(t *testing.T) {
	t.Parallel()
	const gone, outOfDate = "no longer being set up", "out of date"
	for name, c := range map[string]struct {
		otherTab func(p *fixture.Portal, b *fixture.Browser, app factor.MethodID) error
		refusal  string
	}{
		"recovery codes": {func(_ *fixture.Portal, b *fixture.Browser, _ factor.MethodID) error {
			b.MakeRecoveryCodes()
			return nil
		}, gone},
		"remove": {func(p *fixture.Portal, b *fixture.Browser, app factor.MethodID) error {
			return p.SignIns.RemoveMethod(p.T.Context(), b.Browser, app)
		}, gone},
		"make default": {func(p *fixture.Portal, b *fixture.Browser, app factor.MethodID) error {
			return p.SignIns.MakeDefault(p.T.Context(), b.Browser, app)
		}, ""},
		"confirm it's you": {func(p *fixture.Portal, b *fixture.Browser, _ factor.MethodID) error {
			return p.SignIns.Confirm(p.T.Context(), b.Browser, "")
		}, gone},
		"another intent": {func(_ *fixture.Portal, b *fixture.Browser, _ factor.MethodID) error {
			return b.OpenWizard(factor.IntentAdd)
		}, gone},
		"a reset to the same number": {func(p *fixture.Portal, b *fixture.Browser, _ factor.MethodID) error {
			kit.OK(p.T, b.OpenWizard(factor.IntentReset))
			return b.DraftPhone(factor.SMS, fixture.OtherNumber)
		}, outOfDate},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			b := p.Enroll("JDOE", number)
			kit.OK(t, b.OpenWizard(factor.IntentAdd))
			b.SetUpApp()
			kit.OK(t, b.OpenWizard(factor.IntentChange))
			kit.OK(t, b.DraftPhone(factor.SMS, fixture.OtherNumber))
			terms := b.Prompt().Terms
			kit.OK(t, c.otherTab(p, b, p.Methods("JDOE")[1].ID))
			before := fmt.Sprint(p.Methods("JDOE"))
			_, err := p.SignIns.Answer(t.Context(), b.Browser, terms, p.Code(fixture.OtherNumber), false)
			after := p.Methods("JDOE")
			if c.refusal != "" {
				kit.Fails(t, err, c.refusal)
				kit.Equal(t, "methods", fmt.Sprint(after), before)
				return
			}
			kit.OK(t, err)
			kit.Equal(t, "methods", len(after), 2)
			kit.Equal(t, "the backup", after[1].Label, fixture.OtherNumber.String())
		})
	}
}

func TestALateDraftHasItsWholeTimeAndNoMore(t *testing.T) {
	t.Parallel()
	starts := map[string]func(*fixture.Portal) *fixture.Browser{
		"end of freshness": func(p *fixture.Portal) *fixture.Browser {
			b := p.Enroll("JDOE", number)
			p.Wait(10*time.Minute - time.Second)
			kit.OK(p.T, b.OpenWizard(factor.IntentChange))
			return b
		},
		"end of the first run": func(p *fixture.Portal) *fixture.Browser {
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
					p := fixture.NewPortal(t)
					b := start(p)
					code := func() string { return p.Code(fixture.OtherNumber) }
					if way == "app" {
						key := b.DraftApp()
						code = func() string { return p.AppCode(key, 0) }
					} else {
						kit.OK(t, b.DraftPhone(factor.SMS, fixture.OtherNumber))
					}
					if way == "resend" {
						p.Wait(5 * time.Minute)
						kit.OK(t, b.Resend())
					}
					kit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
					p.Wait(after)
					kit.Equal(t, "a new draft", b.DraftPhone(factor.Voice, number) == nil, false)
					kit.Equal(t, "confirmed", b.Answer(code()) == nil, after < 10*time.Minute)
				})
			}
		}
	}
}

func TestNoDraftBeginsThatWouldOutliveItsSession(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	b := p.Enroll("JDOE", number)
	for range 36 {
		p.Wait(19*time.Minute + 45*time.Second)
		kit.OK(t, p.SignIns.Extend(t.Context(), b.Visit()))
	}
	kit.OK(t, p.SignIns.Confirm(t.Context(), b.Browser, ""))
	kit.OK(t, b.Answer(p.Code(number)))
	kit.OK(t, b.OpenWizard(factor.IntentChange))
	kit.Fails(t, b.DraftPhone(factor.SMS, fixture.OtherNumber), "session ends in less than 10 minutes")
	kit.Equal(t, "step", b.Visit().Step(), signin.StepChoose)
}

func TestALatePasskeyIsStillJudged(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	party, err := factor.NewRelyingParty(&url.URL{Scheme: "https", Host: "mfa.agency.example"})
	kit.OK(t, err)
	p.Factors.Passkeys = party
	p.Factors.Methods = factor.Kinds
	b := p.Enroll("JDOE", number)
	p.Wait(10*time.Minute - time.Second)
	kit.OK(t, b.OpenWizard(factor.IntentAdd))
	kit.OK(t, p.SignIns.DraftPasskey(t.Context(), b.Browser))
	kit.Equal(t, "time left", b.Prompt().Left, 10*time.Minute)
	p.Wait(10*time.Minute - time.Second)
	kit.Fails(t, b.Answer("{}"), "passkey was not accepted")
	p.Wait(time.Second)
	kit.Is(t, "a second later", b.Answer("{}"), signin.ErrChallengeOver)
}
