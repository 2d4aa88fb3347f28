package signin

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// Step is what a session must do next.
type Step int

// The steps.
const (
	StepSignIn    Step = iota // no live session
	StepChoose                // choose a method to set up
	StepDraft                 // confirm the method being set up
	StepCode                  // answer a registered method
	StepNone                  // signed in, with nothing under way
	StepSetupCode             // enter a set-up code, to open the first wizard
)

// Visit is a browser's session as it stands.
type Visit struct {
	User  *account.User // nil without a live session
	Ended EndedError    // why there is none

	session   *db.Session
	challenge *db.Challenge
	now       db.Instant
	idleLimit time.Duration
	barred    bool // from the wizard, until a set-up code is entered
}

// Step says what comes next.
func (v *Visit) Step() Step {
	switch {
	case v.User == nil:
		return StepSignIn
	case v.barred:
		return StepSetupCode
	case v.challenge != nil && v.challenge.MethodID == 0:
		return StepDraft
	case v.challenge != nil:
		return StepCode
	case v.session.Stage != db.StageActive || v.session.Intent != "":
		return StepChoose
	}
	return StepNone
}

// SignedIn reports whether every step that the account needs has been passed.
func (v *Visit) SignedIn() bool { return v.User != nil && v.session.Stage == db.StageActive }

// SignedInAs reports whether the browser is signed in, and a typed User ID names nobody else.
func (v *Visit) SignedInAs(oprid string) bool {
	key := account.Key(oprid)
	return v.SignedIn() && (key == "" || key == account.Key(v.User.OPRID))
}

// Pending reports whether a sign-in is under way.
func (v *Visit) Pending() bool { return v.User != nil && !v.SignedIn() }

// Fresh reports whether settings may be changed without another second step.
func (v *Visit) Fresh() bool {
	return v.SignedIn() && v.now.Sub(v.session.VerifiedAt) < policy.FreshFor
}

// Auth is how a signed-in user signed in.
func (v *Visit) Auth() account.Auth { return account.AuthOf(v.session, v.User) }

// Actor is the user, acting in this session from an address.
func (v *Visit) Actor(address string) account.Actor {
	actor := account.As(v.User, address)
	actor.Session = v.session.ID
	return actor
}

// Asked is the kind of second step being waited for, if any.
func (v *Visit) Asked() factor.Kind {
	if v.challenge == nil {
		return ""
	}
	return v.challenge.Kind
}

// Intent is what a signed-in user opened the wizard for.
func (v *Visit) Intent() factor.Intent { return v.session.Intent }

// Next is the page that the user was on the way to and has not reached, if any.
func (v *Visit) Next() string {
	if v.session == nil {
		return ""
	}
	return v.session.Next
}

func (v *Visit) ends() account.SessionEnd {
	return account.EndOf(v.session, v.challenge, v.User, v.idleLimit)
}

// Left is how long a signed-in session lasts without more activity, and whether activity would prolong it.
func (v *Visit) Left() (left time.Duration, extendable bool) {
	end := v.ends()
	return end.At.Sub(v.now), end.At < end.Latest
}

// loadVisit reads a session and applies the clock to it. It writes nothing.
func loadVisit(tx *account.Transaction, token secret.Token) *Visit {
	v := &Visit{now: tx.Now, idleLimit: tx.IdleLimit}
	v.session = tx.DB.SessionByToken(token.Digest())
	if v.session == nil {
		return v
	}
	user := tx.DB.User(v.session.UserID)
	if user == nil {
		return v
	}
	v.barred = needsSetupCode(tx, user, v.session)
	if !v.barred {
		v.challenge = tx.DB.Challenge(v.session.ID)
	}
	reason := account.EndOf(v.session, v.challenge, user, v.idleLimit).Reason(v.now)
	if v.challenge != nil && tx.Now >= v.challenge.ExpiresAt {
		v.challenge = nil
		v.Ended.Reason = account.EndedExpired
	}
	if reason != "" {
		v.Ended = EndedError{Reason: reason}
		if v.session.Stage != db.StageActive {
			v.Ended.Next = v.session.Next
		}
		return v
	}
	v.User = user
	return v
}

// LoadVisit returns the browser's session. Looking is not activity.
func (s *Service) LoadVisit(ctx context.Context, token secret.Token) (visit *Visit, err error) {
	if token == "" {
		return &Visit{}, nil
	}
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		visit = loadVisit(tx, token)
		return nil
	})
	return visit, err
}
