package signin_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

// weakSession is JDOE signed in by a code, with a passkey that counts and an eAuth ID.
type weakSession struct {
	*ruletest.Browser
	p   *ruletest.Portal
	key *testkit.Authenticator
}

func newWeakSession(t *testing.T) weakSession {
	p := withPasskeys(t)
	p.SignIns.HasEAuth = true
	key := p.Enroll("JDOE", ruletest.Number, func(profile *account.Profile) { profile.EAuthID = "28001" }).AddPasskey()
	p.Wait(limit.PasskeyWait)
	return weakSession{p.SignIn("JDOE", ruletest.Number), p, key}
}

func (w weakSession) offer() signin.StepUp {
	ways, err := w.p.SignIns.OfferStepUp(w.p.T.Context(), w.Browser.Browser)
	testkit.OK(w.p.T, err)
	return ways
}

func (w weakSession) keep(token secret.Token, err error) error {
	if err == nil {
		w.Session = token
	}
	return err
}

func (w weakSession) usePasskey(ways signin.StepUp, key *testkit.Authenticator) error {
	answer := key.Answer(w.p.T, ways.Ceremony, ruletest.Origin)
	return w.keep(w.p.SignIns.StepUpWithPasskey(w.p.T.Context(), w.Browser.Browser, ways.Ticket, answer))
}

func (w weakSession) useCard(id signin.Identity) error {
	return w.keep(w.p.SignIns.StepUpWithCard(w.p.T.Context(), w.Browser.Browser, id))
}

func (w weakSession) isRefused(err error, words string) {
	w.p.T.Helper()
	testkit.Contains(w.p.T, fmt.Sprint(err), words)
	testkit.Equal(w.p.T, "signed in by", w.Visit().Auth(), account.AuthCode)
}

var ownCard = signin.Identity{EAuthID: "28001", PIV: true, Request: "one"}

func TestNoEarlierCookieGainsAStepUpsStrength(t *testing.T) {
	for auth, stepUp := range map[account.Auth]func(weakSession) error{
		account.AuthPasskey: func(w weakSession) error { return w.usePasskey(w.offer(), w.key) },
		account.AuthPIV:     func(w weakSession) error { return w.useCard(ownCard) },
	} {
		t.Run(string(auth), func(t *testing.T) {
			w := newWeakSession(t)
			w.Browser = w.p.StartSignIn("JDOE")
			code := w.p.Code(ruletest.Number)
			twin, lateClick := *w.Browser, *w.Browser
			testkit.OK(t, w.Answer(code))
			testkit.OK(t, twin.Answer(code))
			before := *w.Browser
			testkit.Equal(t, "the twin, before", twin.SignedIn(), true)

			testkit.OK(t, stepUp(w))
			testkit.Equal(t, "signed in by", w.Visit().Auth(), auth)
			testkit.Equal(t, "the old cookie", before.SignedIn(), false)
			testkit.Equal(t, "its twin", twin.SignedIn(), false)
			testkit.Equal(t, "a late click is refused", lateClick.Answer(code) != nil, true)
			testkit.Equal(t, "confirmations", len(w.p.Events(audit.Confirmed)), 1)
		})
	}
}

func TestAStepUpAsksOnlyForPasskeysThatCount(t *testing.T) {
	w := newWeakSession(t)
	waiting := w.AddPasskey()
	sent := len(w.p.Carrier.All())
	ways := w.offer()
	testkit.Equal(t, "strong", len(ways.Strong), 1)
	testkit.Equal(t, "waiting", len(ways.Waiting), 1)
	testkit.Equal(t, "named to the browser", strings.Count(ways.Ceremony, `"public-key"`), 1)
	w.isRefused(w.usePasskey(ways, waiting), "not accepted. You have 4 attempts left")
	testkit.OK(t, w.usePasskey(ways, w.key))
	testkit.Equal(t, "failures", w.p.User("JDOE").CodeFailures, 0)
	testkit.Equal(t, "texts", len(w.p.Carrier.All()), sent)
}

func TestAStepUpLeavesAnOpenCodeAlone(t *testing.T) {
	w := newWeakSession(t)
	testkit.OK(t, w.p.SignIns.Confirm(t.Context(), w.Browser.Browser, ""))
	firstTab := w.offer()
	w.offer()
	w.isRefused(w.usePasskey(firstTab, testkit.NewAuthenticator(t)), "not accepted")
	testkit.OK(t, w.usePasskey(firstTab, w.key))
	testkit.Equal(t, "still asked for", w.Visit().Asked(), factor.SMS)
	testkit.OK(t, w.Answer(w.p.Code(ruletest.Number)))
	testkit.Equal(t, "signed in by", w.Visit().Auth(), account.AuthPasskey)
}

func TestATicketServesOneCookieForAShortTime(t *testing.T) {
	w := newWeakSession(t)
	ways := w.offer()
	other := weakSession{w.p.SignIn("JDOE", ruletest.Number), w.p, w.key}
	other.isRefused(other.usePasskey(ways, w.key), "out of date")
	damaged := ways
	damaged.Ticket = ways.Ticket[1:]
	w.isRefused(w.usePasskey(damaged, w.key), "out of date")
	w.p.Wait(limit.CodeLife)
	w.isRefused(w.usePasskey(ways, w.key), "out of date")
	testkit.Equal(t, "failures", w.p.User("JDOE").CodeFailures, 0)
}

func TestRefusedStepUpsLockThePasskeyAndNotTheCard(t *testing.T) {
	w := newWeakSession(t)
	guesser := weakSession{w.p.SignIn("JDOE", ruletest.Number), w.p, testkit.NewAuthenticator(t)}
	var err error
	for range limit.CodeFailures {
		err = guesser.usePasskey(guesser.offer(), guesser.key)
	}
	testkit.Equal(t, "the guesser's session", ruletest.WhyEnded(t, err), account.EndedLocked)
	ways := w.offer()
	testkit.Contains(t, fmt.Sprint(ways.Locked), "is locked")
	w.isRefused(w.usePasskey(ways, w.key), "is locked")
	testkit.OK(t, w.useCard(ownCard))
}

func TestOnlyTheUsersOwnCardStepsUp(t *testing.T) {
	w := newWeakSession(t)
	w.p.AddUser("OTHER", func(profile *account.Profile) { profile.EAuthID = "28002" })
	w.isRefused(w.useCard(signin.Identity{EAuthID: "28002", PIV: true, Request: "a"}), "not linked to your account")
	w.isRefused(w.useCard(signin.Identity{EAuthID: "28001", Request: "one"}), "without your PIV card")
	w.isRefused(w.useCard(ownCard), "already used")
	testkit.Equal(t, "refusals recorded", len(w.p.Events(audit.SignInRefused)), 2)
}

func TestAStepUpIsNoWayRoundTheSecondStep(t *testing.T) {
	w := newWeakSession(t)
	ways := w.offer()
	w.Browser = w.p.StartSignIn("JDOE")
	testkit.Equal(t, "by passkey", errors.Is(w.usePasskey(ways, w.key), signin.ErrOutOfStep), true)
	testkit.Equal(t, "by card", errors.Is(w.useCard(ownCard), signin.ErrOutOfStep), true)
}

func TestAnExemptUserWhoStepsUpByCardOutlastsTheExemption(t *testing.T) {
	p := withPasskeys(t)
	user := p.AddUser("JDOE", ruletest.WithPIV)
	testkit.OK(t, p.Try(func(tx *account.Transaction) error { return tx.Exempt(user, 1) }))
	p.Wait(limit.Day - 15*time.Minute)
	w := weakSession{Browser: p.StartSignIn("JDOE"), p: p}
	w.SetUpApp()
	testkit.OK(t, w.useCard(signin.Identity{EAuthID: user.EAuthID, PIV: true, Request: "one"}))
	p.Wait(15 * time.Minute)
	testkit.Equal(t, "signed in once it is over", w.SignedIn(), true)
}
