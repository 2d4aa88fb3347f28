package factor_test

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// kinds names the methods, and marks the default with a star.
func kinds(methods []factor.Method) string {
	var names []string
	for _, method := range methods {
		name := string(method.Kind)
		if method.Default {
			name += "*"
		}
		names = append(names, name)
	}
	return strings.Join(names, " ")
}

func TestANewMethodReplacesOthersOnlyOnceConfirmed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		intent factor.Intent
		want   string
		email  mail.Topic
	}{
		{factor.IntentAdd, "sms* voice app", mail.MethodAdded},
		{factor.IntentChange, "app* voice", mail.MethodChanged},
		{factor.IntentReset, "app*", mail.MethodsReset},
	} {
		t.Run(string(c.intent), func(t *testing.T) {
			p := fixture.NewPortal(t)
			b := p.Enroll("JDOE", number)
			kit.OK(t, b.OpenWizard(factor.IntentAdd))
			b.SetUpPhone(factor.Voice, otherNumber)
			other := p.SignIn("JDOE", number)
			emails := len(p.Notices("JDOE", c.email))

			kit.OK(t, b.OpenWizard(c.intent))
			key := b.DraftApp()
			kit.Equal(t, "before confirming", kinds(p.Methods("JDOE")), "sms* voice")
			kit.OK(t, b.Answer(p.AppCode(key, 0)))
			kit.Equal(t, "after confirming", kinds(p.Methods("JDOE")), c.want)
			kit.Equal(t, "new emails", len(p.Notices("JDOE", c.email))-emails, 1)
			kit.Equal(t, "this browser is signed in", b.SignedIn(), true)
			kit.Equal(t, "another browser is signed in", other.SignedIn(), false)
		})
	}
}

func TestRemovingTheDefaultPassesItOnAndSparesTheLast(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	b := p.Enroll("JDOE", number)
	b.MakeRecoveryCodes()
	kit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	removeDefault := func() error { return p.SignIns.RemoveMethod(t.Context(), b.Browser, p.Methods("JDOE")[0].ID) }
	kit.OK(t, removeDefault())
	kit.Fails(t, removeDefault(), "cannot remove the last method")
	kit.Equal(t, "methods", kinds(p.Methods("JDOE")), "app* recovery")
}

func TestEachRecoveryCodeIsGoodOnce(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Factors.Methods = []factor.Kind{factor.App, factor.Recovery}
	p.AddUser("JDOE")
	owner := p.StartSignIn("JDOE")
	owner.SetUpApp()
	codes := owner.MakeRecoveryCodes()
	kit.Equal(t, "codes", len(codes), 10)
	for i, code := range codes {
		b := p.StartSignIn("JDOE")
		kit.OK(t, b.Switch(factor.Recovery))
		if i > 0 {
			kit.Fails(t, b.Answer(codes[i-1]), "already used", "4 attempts left")
		}
		kit.OK(t, b.Answer(code))
		kit.Contains(t, p.Notices("JDOE", mail.RecoveryCodeUsed)[i].Detail, fmt.Sprint(9-i, " code"))
	}
	kit.Equal(t, "methods once all are used", kinds(p.Methods("JDOE")), "app*")
}

func TestANewSetOfRecoveryCodesVoidsTheOld(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	owner := p.Enroll("JDOE", number)
	old := owner.MakeRecoveryCodes()
	fresh := owner.MakeRecoveryCodes()
	b := p.StartSignIn("JDOE")
	kit.OK(t, b.Switch(factor.Recovery))
	kit.Fails(t, b.Answer(old[0]), "not right")
	kit.OK(t, b.Answer(fresh[0]))
	kit.Equal(t, "detour", b.Passed.Detour, signin.DetourReplace)
}
