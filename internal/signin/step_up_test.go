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
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// weakSession is JDOE signed in by a code, with a passkey that counts and an eAuth ID.
type weakSession struct {
	*fixture.Browser
	p   *fixture.Portal
	key *kit.Authenticator
}

func newWeakSession(t *testing.T) weakSession {
	p := withPasskeys(t)
	p.SignIns.HasEAuth = true
	key := p.Enroll("JDOE", fixture.Number, func(profile *account.Profile) { profile.EAuthID = "28001" }).AddPasskey()
	p.Wait(policy.PasskeyWait)
	return weakSession{p.SignIn("JDOE", fixture.Number), p, key}
}

func (w weakSession) offer() signin.StepUp {
	ways, err := w.p.SignIns.OfferStepUp(w.p.T.Context(), w.Browser.Browser)
	kit.OK(w.p.T, err)
	return ways
}

func (w weakSession) keep(token secret.Token, err error) error {
	if err == nil {
		w.Session = token
	}
	return err
}

func (w weakSession) usePasskey(ways signin.StepUp, key *kit.Authenticator) error {
	answer := key.Answer(w.p.T, ways.Ceremony, fixture.Origin)
	return w.keep(w.p.SignIns.StepUpWithPasskey(w.p.T.Context(), w.Browser.Browser, ways.Ticket, answer))
}

func (w weakSession) useCard(id signin.Identity) error {
	return w.keep(w.p.SignIns.StepUpWithCard(w.p.T.Context(), w.Browser.Browser, id))
}

func (w weakSession) isRefused(err error, words string) {
	w.p.T.Helper()
	kit.Contains(w.p.T, fmt.Sprint(err), words)
	kit.Equal(w.p.T, "signed in by", w.Visit().Auth(), account.AuthCode)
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
			code := w.p.Code(fixture.Number)
			twin, lateClick := *w.Browser, *w.Browser
			kit.OK(t, w.Answer(code))
			kit.OK(t, twin.Answer(code))
			before := *w.Browser
			kit.Equal(t, "the twin, before", twin.SignedIn(), true)

			kit.OK(t, stepUp(w))
			kit.Equal(t, "signed in by", w.Visit().Auth(), auth)
			kit.Equal(t, "the old cookie", before.SignedIn(), false)
			kit.Equal(t, "its twin", twin.SignedIn(), false)
			kit.Equal(t, "a late click is refused", lateClick.Answer(code) != nil, true)
			kit.Equal(t, "confirmations", len(w.p.Events(audit.Confirmed)), 1)
		})
	}
}

func TestAStepUpAsksOnlyForPasskeysThatCount(t *testing.T) {
	w := newWeakSession(t)
	waiting := w.AddPasskey()
	sent := len(w.p.Carrier.All())
	ways := w.offer()
	kit.Equal(t, "strong", len(ways.Strong), 1)
	kit.Equal(t, "waiting", len(ways.Waiting), 1)
	kit.Equal(t, "named to the browser", strings.Count(ways.Ceremony, `"public-key"`), 1)
	w.isRefused(w.usePasskey(ways, waiting), "not accepted. You have 4 attempts left")
	kit.OK(t, w.usePasskey(ways, w.key))
	kit.Equal(t, "failures", w.p.User("JDOE").CodeFailures, 0)
	kit.Equal(t, "texts", len(w.p.Carrier.All()), sent)
}

func TestAStepUpLeavesAnOpenCodeAlone(t *testing.T) {
	w := newWeakSession(t)
	kit.OK(t, w.p.SignIns.Confirm(t.Context(), w.Browser.Browser, ""))
	firstTab := w.offer()
	w.offer()
	w.isRefused(w.usePasskey(firstTab, kit.NewAuthenticator(t)), "not accepted")
	kit.OK(t, w.usePasskey(firstTab, w.key))
	kit.Equal(t, "still asked for", w.Visit().Asked(), factor.SMS)
	kit.OK(t, w.Answer(w.p.Code(fixture.Number)))
	kit.Equal(t, "signed in by", w.Visit().Auth(), account.AuthPasskey)
}

func TestATicketServesOneCookieForAShortTime(t *testing.T) {
	w := newWeakSession(t)
	ways := w.offer()
	other := weakSession{w.p.SignIn("JDOE", fixture.Number), w.p, w.key}
	other.isRefused(other.usePasskey(ways, w.key), "out of date")
	damaged := ways
	damaged.Ticket = ways.Ticket[1:]
	w.isRefused(w.usePasskey(damaged, w.key), "out of date")
	w.p.Wait(policy.CodeLife)
	w.isRefused(w.usePasskey(ways, w.key), "out of date")
	kit.Equal(t, "failures", w.p.User("JDOE").CodeFailures, 0)
}

func TestRefusedStepUpsLockThePasskeyAndNotTheCard(t *testing.T) {
	w := newWeakSession(t)
	guesser := weakSession{w.p.SignIn("JDOE", fixture.Number), w.p, kit.NewAuthenticator(t)}
	var err error
	for range policy.CodeFailures {
		err = guesser.usePasskey(guesser.offer(), guesser.key)
	}
	kit.Equal(t, "the guesser's session", fixture.WhyEnded(t, err), account.EndedLocked)
	ways := w.offer()
	kit.Contains(t, fmt.Sprint(ways.Locked), "is locked")
	w.isRefused(w.usePasskey(ways, w.key), "is locked")
	kit.OK(t, w.useCard(ownCard))
}

func TestOnlyTheUsersOwnCardStepsUp(t *testing.T) {
	w := newWeakSession(t)
	w.p.AddUser("OTHER", func(profile *account.Profile) { profile.EAuthID = "28002" })
	w.isRefused(w.useCard(signin.Identity{EAuthID: "28002", PIV: true, Request: "a"}), "not linked to your account")
	w.isRefused(w.useCard(signin.Identity{EAuthID: "28001", Request: "one"}), "without your PIV card")
	w.isRefused(w.useCard(ownCard), "already used")
	kit.Equal(t, "refusals recorded", len(w.p.Events(audit.SignInRefused)), 2)
}

func TestAStepUpIsNoWayRoundTheSecondStep(t *testing.T) {
	w := newWeakSession(t)
	ways := w.offer()
	w.Browser = w.p.StartSignIn("JDOE")
	kit.Equal(t, "by passkey", errors.Is(w.usePasskey(ways, w.key), signin.ErrOutOfStep), true)
	kit.Equal(t, "by card", errors.Is(w.useCard(ownCard), signin.ErrOutOfStep), true)
}

func TestAnExemptUserWhoStepsUpByCardOutlastsTheExemption(t *testing.T) {
	p := withPasskeys(t)
	user := p.AddUser("JDOE", fixture.WithPIV)
	kit.OK(t, p.Try(func(tx *account.Transaction) error { return tx.Exempt(user, 1) }))
	p.Wait(policy.Day - 15*time.Minute)
	w := weakSession{Browser: p.StartSignIn("JDOE"), p: p}
	w.SetUpApp()
	kit.OK(t, w.useCard(signin.Identity{EAuthID: user.EAuthID, PIV: true, Request: "one"}))
	p.Wait(15 * time.Minute)
	kit.Equal(t, "signed in once it is over", w.SignedIn(), true)
}
