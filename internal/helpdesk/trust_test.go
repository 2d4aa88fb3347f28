package helpdesk_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// keyHolder is JDOE, signed in with an app, on a site that offers passkeys.
type keyHolder struct {
	*fixture.Portal
	desk    *fixture.Desk
	browser *fixture.Browser
}

func newKeyHolder(t *testing.T) keyHolder {
	p := fixture.NewPortal(t)
	p.OfferPasskeys()
	p.AddUser("JDOE")
	browser := p.StartSignIn("JDOE")
	browser.SetUpApp()
	return keyHolder{p, fixture.NewDesk(p.Accounts), browser}
}

func (k keyHolder) signsInStrongly(key *kit.Authenticator) bool {
	key.Counter++
	var auth account.Auth
	token := k.SignInWithPasskey("JDOE", key).Session
	user := k.User("JDOE")
	k.Read(func(tx *account.Transaction) { auth = account.AuthOf(tx.DB.SessionByToken(token.Digest()), user) })
	return auth.Strong()
}

func (k keyHolder) trust(id factor.MethodID) (*factor.Method, error) {
	return k.desk.TrustPasskey(k.T.Context(), "JDOE", id, note)
}

func TestAnOperatorEndsTheWaitOfTheOnlyPasskey(t *testing.T) {
	k := newKeyHolder(t)
	key := k.browser.AddPasskey()
	added := mail.Central(k.Now())
	k.Wait(time.Hour)
	kit.Equal(t, "strong before", k.signsInStrongly(key), false)
	_, err := k.desk.TrustPasskey(t.Context(), "JDOE", 0, helpdesk.Note{Reason: " "})
	kit.Fails(t, err, "Enter a reason")
	for _, wantChange := range []bool{true, false} {
		trusted, err := k.trust(0)
		kit.OK(t, err)
		kit.Equal(t, "changed", trusted != nil, wantChange)
	}
	kit.Equal(t, "strong after", k.signsInStrongly(key), true)
	notices := k.Notices("JDOE", mail.PasskeyTrusted)
	kit.Equal(t, "notices", len(notices), 1)
	kit.Contains(t, notices[0].Detail, added)
	kit.Equal(t, "actor", k.Events(db.Action(mail.PasskeyTrusted))[0].Actor, "(command line)")
	kit.Contains(t, k.Events(audit.Noted)[0].Detail, note.Reason)
}

func TestOneOfSeveralWaitingPasskeysMustBeNamed(t *testing.T) {
	k := newKeyHolder(t)
	thiefs := k.browser.AddPasskey()
	k.Wait(time.Minute)
	own := k.browser.AddPasskey()
	methods := k.Methods("JDOE")
	k.AddUser("OTHER")
	other := k.StartSignIn("OTHER")
	other.SetUpApp()
	other.AddPasskey()
	for _, id := range []factor.MethodID{0, methods[0].ID, k.Methods("OTHER")[1].ID} {
		_, err := k.trust(id)
		kit.Fails(t, err, helpdesk.IdentifyPasskey(methods[1]), helpdesk.IdentifyPasskey(methods[2]))
	}
	_, err := k.trust(methods[2].ID)
	kit.OK(t, err)
	_, err = k.trust(methods[2].ID)
	kit.Fails(t, err, "not one that waits")
	kit.Equal(t, "the named one", k.signsInStrongly(own), true)
	kit.Equal(t, "the other", k.signsInStrongly(thiefs), false)
}

func TestNoPasskeyIsTrustedOnAHeldAccount(t *testing.T) {
	k := newKeyHolder(t)
	k.browser.AddPasskey()
	user := k.User("JDOE")
	user.Hold = db.HoldReported
	k.Write(func(tx *account.Transaction) { tx.DB.SaveUser(user) })
	_, err := k.trust(0)
	kit.Fails(t, err, "held")
	kit.Equal(t, "trusted", k.Methods("JDOE")[1].Trusted, false)
}

func TestNoResetOrRecoveryShortensTheWait(t *testing.T) {
	resetByNCC := func(k keyHolder) {
		agent := account.As(k.AddUser("AGENT", fixture.AsNCC), somewhere)
		kit.OK(k.T, k.desk.Reset(k.T.Context(), agent, "JDOE", note, helpdesk.Scope{}))
	}
	// Each way ends with a browser that may add a passkey.
	for name, way := range map[string]func(keyHolder) *fixture.Browser{
		"NCC's reset": func(k keyHolder) *fixture.Browser {
			resetByNCC(k)
			b := k.StartSignIn("JDOE")
			b.SetUpApp()
			return b
		},
		"a set-up code": func(k keyHolder) *fixture.Browser {
			k.Accounts.ConfirmSetup = true
			resetByNCC(k)
			checked := helpdesk.Note{Reason: "Lost phone", Identity: "In person"}
			code, err := k.desk.IssueSetupCode(k.T.Context(), account.Operator, "JDOE", checked)
			kit.OK(k.T, err)
			b := k.StartSignIn("JDOE")
			result, err := k.SignIns.AnswerSetupCode(k.T.Context(), b.Browser, code)
			kit.OK(k.T, err)
			b.Session = result.Token
			b.SetUpApp()
			return b
		},
		"a recovery code": func(k keyHolder) *fixture.Browser {
			codes := k.browser.MakeRecoveryCodes()
			b := k.StartSignIn("JDOE")
			kit.OK(k.T, b.Switch(factor.Recovery))
			kit.OK(k.T, b.Answer(codes[0]))
			return b
		},
		"the user's own reset": func(k keyHolder) *fixture.Browser {
			kit.OK(k.T, k.browser.OpenWizard(factor.IntentReset))
			k.browser.SetUpApp()
			return k.browser
		},
	} {
		t.Run(name, func(t *testing.T) {
			k := newKeyHolder(t)
			k.browser.AddPasskey()
			_, err := k.trust(0) // which must not pass to a later passkey
			kit.OK(t, err)
			key := way(k).AddPasskey()
			k.Wait(policy.PasskeyWait - time.Millisecond)
			kit.Equal(t, "strong just before the wait ends", k.signsInStrongly(key), false)
			k.Wait(time.Millisecond)
			kit.Equal(t, "strong as it ends", k.signsInStrongly(key), true)
		})
	}
}

func TestAPasskeyThatResetsAWaitingOneWaitsFromTheStart(t *testing.T) {
	k := newKeyHolder(t)
	old := k.browser.AddPasskey()
	k.Wait(policy.PasskeyWait - time.Hour)
	b := k.SignInWithPasskey("JDOE", old)
	kit.OK(t, b.OpenWizard(factor.IntentReset))
	kit.OK(t, k.SignIns.DraftPasskey(t.Context(), b.Browser))
	kit.OK(t, b.AnswerWith(kit.NewAuthenticator(t)))
	methods := k.Methods("JDOE")
	kit.Equal(t, "methods", len(methods), 1)
	kit.Equal(t, "wait left", factor.StrongFrom(methods[0]).Time().Sub(k.Now()), policy.PasskeyWait)
}
