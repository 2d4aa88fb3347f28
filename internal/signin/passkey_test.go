package signin_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/go-webauthn/webauthn/protocol"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// keyHolder is JDOE, who has a phone and a passkey with a PIN, where a passkey may sign in alone.
type keyHolder struct {
	*fixture.Portal
	key *kit.Authenticator
}

func newKeyHolder(t *testing.T) keyHolder {
	h := keyHolder{withPasskeys(t), kit.NewAuthenticator(t)}
	h.Factors.PasskeyAlone = true
	h.key.Flags |= protocol.FlagUserVerified
	kit.OK(t, addKey(h.Portal, h.Enroll("JDOE", fixture.Number), h.key))
	return h
}

func addKey(p *fixture.Portal, b *fixture.Browser, key *kit.Authenticator) error {
	kit.OK(p.T, b.OpenWizard(factor.IntentAdd))
	kit.OK(p.T, p.SignIns.DraftPasskey(p.T.Context(), b.Browser))
	return b.AnswerWith(key)
}

func (h keyHolder) answer(b *fixture.Browser) string {
	options, err := json.Marshal(h.Factors.AloneOptions(b.ID))
	kit.OK(h.T, err)
	return h.key.Answer(h.T, string(options), fixture.Origin)
}

func (h keyHolder) submit(b *fixture.Browser, answer string) error {
	result, err := h.SignIns.Passkey(h.T.Context(), b.Browser, answer, "/psp/deep")
	if err == nil {
		b.Passed, b.Session, b.Known = result, result.Token, result.Known
	}
	return err
}

func (h keyHolder) try() error {
	b := h.NewBrowser()
	return h.submit(b, h.answer(b))
}

func (h keyHolder) signIn() *fixture.Browser {
	h.T.Helper()
	b := h.NewBrowser()
	kit.OK(h.T, h.submit(b, h.answer(b)))
	return b
}

func (h keyHolder) change(change func(*account.Transaction, *account.User)) {
	user := h.User("JDOE")
	h.Write(func(tx *account.Transaction) {
		change(tx, user)
		tx.DB.SaveUser(user)
	})
}

func TestAPasskeyAloneSignsInAndIsStrongAfterItsWait(t *testing.T) {
	h := newKeyHolder(t)
	source := h.UseSource()
	b := h.signIn()
	kit.Equal(t, "result", b.Passed,
		signin.Result{Token: b.Session, Step: signin.StepNone, Next: "/psp/deep", Arrived: true, Known: b.Known})
	kit.Equal(t, "fresh", b.Visit().Fresh(), true)
	kit.Equal(t, "while it waits", b.Visit().Auth(), account.AuthCode)
	events := h.Events(audit.SignedIn)
	kit.Contains(t, events[0].Detail+events[1].Detail, "Passkey alone, in Firefox on Linux")
	h.Wait(policy.PasskeyWait)
	kit.Equal(t, "after the wait", h.signIn().Visit().Auth(), account.AuthPasskey)
	kit.Equal(t, "last used", h.Methods("JDOE")[1].LastUsedAt, db.At(h.Now()))
	kit.Equal(t, "questions to the source", len(source.Asked()), 0)

	h.Factors.PasskeyAlone = false
	kit.Fails(t, h.try(), "does not sign you in here")
}

func TestAPasskeyAloneObeysWhatAPasswordDoes(t *testing.T) {
	type (
		tx   = *account.Transaction
		user = *account.User
	)
	for want, change := range map[string]func(tx, user){
		"is disabled":           func(_ tx, u user) { u.Disabled = true },
		"system account":        func(_ tx, u user) { u.System = true },
		"is PIV-enabled":        func(_ tx, u user) { u.PIV = true },
		"on hold":               func(_ tx, u user) { u.Hold = db.HoldLocks },
		"on hold to protect":    func(_ tx, u user) { u.Hold = db.HoldReported },
		"second step is locked": func(x tx, u user) { u.CodeLockedUntil = x.Now.Add(time.Minute) },
		"has no password":       func(x tx, u user) { x.RemovePassword(u) },
	} {
		t.Run(want, func(t *testing.T) {
			h := newKeyHolder(t)
			h.change(change)
			kit.Fails(t, h.try(), want)
			kit.Equal(t, "refusals recorded", len(h.Events(audit.SignInRefused)), 1)
		})
	}
}

func TestAPasskeyAloneIgnoresAPasswordLockAndLeavesIt(t *testing.T) {
	h := newKeyHolder(t)
	_ = guess(h.NewBrowser(), policy.PasswordFailures)
	b := h.signIn()
	kit.Equal(t, "a stranger is heard", heard(h.NewBrowser()), false)
	kit.Equal(t, "the passkey's browser is heard", heard(b), true)
}

func TestAPasskeyAloneServesAnExemptionAndAFlaggedPassword(t *testing.T) {
	h := newKeyHolder(t)
	h.UseSource()
	h.change(func(tx *account.Transaction, user *account.User) {
		tx.RemovePassword(user)
		user.PIV = true
		user.ExemptUntil = tx.Now.Add(time.Minute)
	})
	b := h.signIn()
	h.Wait(time.Minute)
	kit.Equal(t, "signed in after the exemption", b.SignedIn(), false)
}

func TestAChallengeIsOneBrowsersOnceAndExpires(t *testing.T) {
	h := newKeyHolder(t)
	const stale = "expired or was already used"
	b := h.NewBrowser()
	first, second, third := h.answer(b), h.answer(b), h.answer(b)
	kit.Fails(t, h.submit(h.NewBrowser(), first), stale)

	twin, late := *b, *b
	kit.OK(t, h.submit(b, first))
	kit.OK(t, h.submit(&twin, first))
	kit.Equal(t, "a double click", twin.Passed.Repeated && twin.SignedIn() && b.SignedIn(), true)
	kit.Equal(t, "sign-ins, with the enrollment's", len(h.Events(audit.SignedIn)), 2)
	h.Wait(2 * account.DoubleClick)
	kit.Fails(t, h.submit(&late, first), stale)

	h.Wait(policy.CodeLife - 2*account.DoubleClick - time.Second)
	kit.OK(t, h.submit(b, second))
	h.Wait(time.Second)
	kit.Fails(t, h.submit(b, third), stale)
}

func TestBadAssertionsAreRefusedAndLockNobodyOut(t *testing.T) {
	h := newKeyHolder(t)
	const refused = "could not sign you in with that passkey"
	stranger := keyHolder{h.Portal, kit.NewAuthenticator(t)}
	stranger.key.Flags = h.key.Flags
	kit.Fails(t, stranger.try(), refused)
	stranger.key.Handle = h.key.Handle
	for range 2 * policy.CodeFailures {
		kit.Fails(t, stranger.try(), refused)
	}
	kit.Fails(t, h.submit(h.NewBrowser(), "{"), refused)

	h.key.Flags &^= protocol.FlagUserVerified
	kit.Fails(t, h.try(), refused)
	h.key.Flags |= protocol.FlagUserVerified
	kit.Equal(t, "failures", h.User("JDOE").CodeFailures+h.User("JDOE").PasswordFailures, 0)
	h.key.Counter = 7
	h.signIn()
	kit.Fails(t, h.try(), refused) // the counter stood still
}

func TestAPINSetLaterCountsOnceItHasFollowedThePassword(t *testing.T) {
	p := withPasskeys(t)
	h := keyHolder{p, p.Enroll("JDOE", fixture.Number).AddPasskey()}
	p.Factors.PasskeyAlone = true
	p.SignInWithPasskey("JDOE", h.key)
	h.key.Flags |= protocol.FlagUserVerified
	kit.Fails(t, h.try(), "Sign in once with your password")
	kit.Fails(t, h.try(), "Sign in once with your password")
	b := p.StartSignIn("JDOE")
	kit.OK(t, b.Switch(factor.Passkey))
	kit.Contains(t, b.Prompt().Ceremony, `"userVerification":"preferred"`)
	kit.OK(t, b.AnswerWith(h.key))
	kit.OK(t, h.try())
}

func TestAnEarlierReleasesPasskeyWorksAloneOnceIndexed(t *testing.T) {
	h := newKeyHolder(t)
	method := h.Methods("JDOE")[1]
	method.HandleDigest = nil
	h.Write(func(tx *account.Transaction) { tx.DB.SaveMethod(&method) })
	kit.Fails(t, h.try(), "could not sign you in")
	for _, want := range []bool{true, false} {
		found, err := h.Factors.IndexPasskeys(t.Context())
		kit.OK(t, err)
		kit.Equal(t, "found work", found, want)
	}
	kit.OK(t, h.try())
}

func TestAPasskeyIsAFirstMethodOnlyWhereItSignsInAlone(t *testing.T) {
	p := withPasskeys(t)
	p.AddUser("JDOE")
	b := p.StartSignIn("JDOE")
	draft := func() error { return p.SignIns.DraftPasskey(t.Context(), b.Browser) }
	kit.Fails(t, draft(), "Choose one of these options")
	p.Factors.PasskeyAlone = true
	p.Accounts.ConfirmSetup = true
	kit.Is(t, "without a set-up code", draft(), signin.ErrOutOfStep)
	p.Accounts.ConfirmSetup = false
	kit.OK(t, draft())
	kit.Contains(t, b.Prompt().Ceremony, `"residentKey":"preferred"`, `"userVerification":"preferred"`)
	kit.OK(t, b.AnswerWith(kit.NewAuthenticator(t)))
	kit.Equal(t, "signed in", b.SignedIn(), true)
	kit.Equal(t, "by", b.Visit().Auth(), account.AuthCode)
}
