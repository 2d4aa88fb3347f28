package ruletest

import (
	"errors"
	"slices"
	"testing"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

// Browser keeps its cookies from one step to the next. A method that returns no error stops the test at one.
type Browser struct {
	signin.Browser
	// Passed is the last step that was passed.
	Passed signin.Result

	portal *Portal
}

// NewBrowser has no session.
func (p *Portal) NewBrowser() *Browser {
	return &Browser{
		Browser: signin.Browser{ID: secret.NewToken(), Address: "192.0.2.1", Name: "Firefox on Linux"},
		portal:  p,
	}
}

func (b *Browser) keep(result signin.Result, err error) error {
	if err == nil {
		b.Passed = result
		b.Session = result.Token
	}
	return err
}

// GivePassword takes the first step.
func (b *Browser) GivePassword(oprid, password string) error {
	return b.keep(b.portal.SignIns.Password(b.portal.T.Context(), b.Browser, oprid, password, ""))
}

// ComeFromEAuth takes the first step as someone whom eAuth vouched for.
func (b *Browser) ComeFromEAuth(id signin.Identity) error {
	return b.keep(b.portal.SignIns.EAuth(b.portal.T.Context(), b.Browser, id, ""))
}

// Answer types a code.
func (b *Browser) Answer(typed string) error {
	return b.keep(b.portal.SignIns.Answer(b.portal.T.Context(), b.Browser, "", typed, false))
}

// AnswerWrongly types n different wrong codes, and returns the answer to the last.
func (b *Browser) AnswerWrongly(n int, right string) (err error) {
	for i := range n {
		err = b.Answer(WrongCode(right, i))
	}
	return err
}

// Resend asks for another code.
func (b *Browser) Resend() error { return b.portal.SignIns.Resend(b.portal.T.Context(), b.Browser, 0) }

// Switch chooses the first other option of a kind.
func (b *Browser) Switch(kind factor.Kind) error {
	b.portal.T.Helper()
	others := b.Prompt().Others
	i := slices.IndexFunc(others, func(option factor.Option) bool { return option.Kind == kind })
	if i < 0 {
		b.portal.T.Fatalf("%s is not among the other options", kind)
	}
	return b.portal.SignIns.Switch(b.portal.T.Context(), b.Browser, others[i].Method.ID, kind)
}

// Visit is the session as it stands.
func (b *Browser) Visit() *signin.Visit {
	b.portal.T.Helper()
	visit, err := b.portal.SignIns.LoadVisit(b.portal.T.Context(), b.Session)
	testkit.OK(b.portal.T, err)
	return visit
}

// SignedIn reports whether the session has passed every step, and still lasts.
func (b *Browser) SignedIn() bool {
	b.portal.T.Helper()
	return b.Visit().SignedIn()
}

// Prompt is what the code page would show.
func (b *Browser) Prompt() factor.Prompt {
	b.portal.T.Helper()
	prompt, err := b.portal.SignIns.Prompt(b.portal.T.Context(), b.Browser)
	testkit.OK(b.portal.T, err)
	return prompt
}

// OpenWizard begins a change in self-service. A change replaces the default method.
func (b *Browser) OpenWizard(intent factor.Intent) error {
	return b.portal.SignIns.OpenWizard(b.portal.T.Context(), b.Browser, intent, 0)
}

// DraftPhone gives the wizard a number.
func (b *Browser) DraftPhone(kind factor.Kind, number phone.Number) error {
	return b.portal.SignIns.DraftPhone(b.portal.T.Context(), b.Browser, kind, string(number))
}

// SetUpPhone gives the wizard a number and confirms it.
func (b *Browser) SetUpPhone(kind factor.Kind, number phone.Number) {
	b.portal.T.Helper()
	testkit.OK(b.portal.T, b.DraftPhone(kind, number))
	testkit.OK(b.portal.T, b.Answer(b.portal.Code(number)))
}

// DraftApp chooses an app in the wizard.
func (b *Browser) DraftApp() (key string) {
	b.portal.T.Helper()
	testkit.OK(b.portal.T, b.portal.SignIns.DraftApp(b.portal.T.Context(), b.Browser, "Authy"))
	return b.Prompt().AppKey
}

// SetUpApp chooses an app in the wizard and confirms it.
func (b *Browser) SetUpApp() (key string) {
	b.portal.T.Helper()
	key = b.DraftApp()
	testkit.OK(b.portal.T, b.Answer(b.portal.AppCode(key, 0)))
	return key
}

// MakeRecoveryCodes makes a set, in place of any other.
func (b *Browser) MakeRecoveryCodes() []string {
	b.portal.T.Helper()
	var replaces factor.MethodID
	for _, method := range b.portal.Methods(b.Visit().User.OPRID) {
		if method.Kind == factor.Recovery {
			replaces = method.ID
		}
	}
	codes, err := b.portal.SignIns.NewRecoveryCodes(b.portal.T.Context(), b.Browser, replaces)
	testkit.OK(b.portal.T, err)
	return codes
}

// WhyEnded is the reason in an answer that says the session is over, and empty for no error. Any other error stops the
// test.
func WhyEnded(t testing.TB, err error) signin.Reason {
	t.Helper()
	ended, is := errors.AsType[*signin.EndedError](err)
	if is && ended.Reason != "" {
		return ended.Reason
	}
	testkit.OK(t, err)
	return ""
}
