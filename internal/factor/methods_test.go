package factor_test

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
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
			p := ruletest.NewPortal(t)
			b := p.Enroll("JDOE", number)
			testkit.OK(t, b.OpenWizard(factor.IntentAdd))
			b.SetUpPhone(factor.Voice, otherNumber)
			other := p.SignIn("JDOE", number)
			emails := len(p.Notices("JDOE", c.email))

			testkit.OK(t, b.OpenWizard(c.intent))
			key := b.DraftApp()
			testkit.Equal(t, "before confirming", kinds(p.Methods("JDOE")), "sms* voice")
			testkit.OK(t, b.Answer(p.AppCode(key, 0)))
			testkit.Equal(t, "after confirming", kinds(p.Methods("JDOE")), c.want)
			testkit.Equal(t, "new emails", len(p.Notices("JDOE", c.email))-emails, 1)
			testkit.Equal(t, "this browser is signed in", b.SignedIn(), true)
			testkit.Equal(t, "another browser is signed in", other.SignedIn(), false)
		})
	}
}

func TestRemovingTheDefaultPassesItOnAndSparesTheLast(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	b := p.Enroll("JDOE", number)
	b.MakeRecoveryCodes()
	testkit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
	removeDefault := func() error { return p.SignIns.RemoveMethod(t.Context(), b.Browser, p.Methods("JDOE")[0].ID) }
	testkit.OK(t, removeDefault())
	testkit.Fails(t, removeDefault(), "cannot remove the last method")
	testkit.Equal(t, "methods", kinds(p.Methods("JDOE")), "app* recovery")
}

func TestEachRecoveryCodeIsGoodOnce(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	p.Factors.Methods = []factor.Kind{factor.App, factor.Recovery}
	p.AddUser("JDOE")
	owner := p.StartSignIn("JDOE")
	owner.SetUpApp()
	codes := owner.MakeRecoveryCodes()
	testkit.Equal(t, "codes", len(codes), 10)
	for i, code := range codes {
		b := p.StartSignIn("JDOE")
		testkit.OK(t, b.Switch(factor.Recovery))
		if i > 0 {
			testkit.Fails(t, b.Answer(codes[i-1]), "already used", "4 attempts left")
		}
		testkit.OK(t, b.Answer(code))
		testkit.Contains(t, p.Notices("JDOE", mail.RecoveryCodeUsed)[i].Detail, fmt.Sprint(9-i, " code"))
	}
	testkit.Equal(t, "methods once all are used", kinds(p.Methods("JDOE")), "app*")
}

func TestANewSetOfRecoveryCodesVoidsTheOld(t *testing.T) {
	t.Parallel()
	p := ruletest.NewPortal(t)
	owner := p.Enroll("JDOE", number)
	old := owner.MakeRecoveryCodes()
	fresh := owner.MakeRecoveryCodes()
	b := p.StartSignIn("JDOE")
	testkit.OK(t, b.Switch(factor.Recovery))
	testkit.Fails(t, b.Answer(old[0]), "not right")
	testkit.OK(t, b.Answer(fresh[0]))
	testkit.Equal(t, "detour", b.Passed.Detour, signin.DetourReplace)
}
