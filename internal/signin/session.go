// Package signin takes a browser from nobody to signed in, and keeps its session.
//
//	Password or EAuth ─┬─ PIV card or system account ──────────────────────┬─ signed in
//	                   ├─ has a method ── StepCode ───────────── Answer ───┤
//	                   └─ has none ────── StepChoose ─ StepDraft ─ Answer ─┘
//
// StepSetupCode comes before StepChoose where the setting or the account calls for it.
// Passkey takes both steps at once.
//
// Visit.Step decides what comes next from stored state alone. A signed-in user takes the same steps to confirm who
// they are, or to set up another method.
package signin

import (
	"context"
	"errors"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/secret"
)

// Activity is written down at most this often, so a session can end up to this much before its idle limit is up.
const touchEvery = time.Minute

// Service runs sign-ins.
type Service struct {
	Accounts *account.Service
	Factors  *factor.Service
	HasEAuth bool
}

// Browser is where a request comes from.
type Browser struct {
	Session secret.Token // its session cookie, if it has one
	ID      secret.Token // a cookie that outlasts its sign-ins
	Address string
	Name    string // such as "Firefox on Windows"
}

// Reason is why a session ended.
type Reason = db.Reason

// EndedError means the browser has no session to go on with. Reason is empty if it never had one.
type EndedError struct {
	Reason Reason
	Next   string // where the sign-in was going
}

func (e *EndedError) Error() string { return "session ended: " + string(e.Reason) }

// Requests that a live session cannot make yet.
var (
	ErrOutOfStep = errors.New("the session is at another step")
	ErrNotFresh  = errors.New("a recent second step is needed")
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
func (v *Visit) Fresh() bool { return v.SignedIn() && v.now.Sub(v.session.VerifiedAt) < limit.FreshFor }

// Auth is how a signed-in user signed in.
func (v *Visit) Auth() account.Auth { return account.AuthOf(v.session, v.User) }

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

// Left is how long a signed-in session lasts without more activity, and whether activity would prolong it.
func (v *Visit) Left() (left time.Duration, extendable bool) {
	idle := v.session.SeenAt.Add(v.idleLimit).Sub(v.now)
	total := v.session.CreatedAt.Add(limit.SessionLife).Sub(v.now)
	return min(idle, total), idle < total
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
	if v.challenge != nil && tx.Now >= v.challenge.ExpiresAt {
		v.challenge = nil
		v.Ended.Reason = account.EndedExpired
	}
	reason := whyEnded(v, user)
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

func whyEnded(v *Visit, user *account.User) Reason {
	reason := account.WhyEnded(v.session, user, v.now, v.idleLimit)
	if reason != "" || v.session.Stage == db.StageActive {
		return reason
	}
	switch {
	case v.session.Stage == db.StageEnroll && v.challenge == nil && v.now >= v.firstRunEnd():
		return account.EndedSetup
	case v.session.Stage == db.StageCode && v.challenge == nil:
		return account.EndedExpired
	}
	return v.Ended.Reason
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

// Holder is who holds a session. Its OPRID is empty unless the session is signed in.
type Holder struct {
	OPRID  string
	System bool
	Auth   account.Auth
}

// Holder is who holds a visit's session. The visit must be signed in.
func (v *Visit) Holder() Holder {
	return Holder{OPRID: v.User.OPRID, System: v.User.System, Auth: v.Auth()}
}

// SignedInHolder is LoadVisit and NoteActivity, in one read, for a caller that needs only the Holder.
func (s *Service) SignedInHolder(ctx context.Context, token secret.Token) (holder Holder, err error) {
	if token == "" {
		return Holder{}, nil
	}
	var pass *db.Pass
	err = s.Accounts.Store.Read(ctx, func(tx *db.Tx) error {
		pass = tx.Pass(token.Digest())
		return nil
	})
	if err != nil {
		return Holder{}, err
	}
	now := db.At(s.Accounts.Clock())
	if pass == nil || account.WhyEnded(&pass.Session, &pass.User, now, s.Accounts.IdleLimit()) != "" {
		return Holder{}, nil
	}
	visit := &Visit{User: &pass.User, session: &pass.Session, now: now}
	return visit.Holder(), s.NoteActivity(ctx, visit)
}

// NoteActivity counts a request as activity.
func (s *Service) NoteActivity(ctx context.Context, v *Visit) error {
	if !v.SignedIn() || v.now.Sub(v.session.SeenAt) < touchEvery {
		return nil
	}
	return s.Extend(ctx, v)
}

// Extend starts a signed-in session's idle time again.
func (s *Service) Extend(ctx context.Context, v *Visit) error {
	v.session.SeenAt = v.now
	return s.Accounts.Store.WriteAccount(ctx, func(tx *db.Tx) error {
		tx.TouchSession(v.session.ID, v.now)
		return nil
	})
}

// liveSession is a live session inside a transaction.
type liveSession struct {
	*Visit
	second *factor.SecondStep
}

func openSession(tx *account.Transaction, b Browser) (liveSession, error) {
	v := loadVisit(tx, b.Session)
	if v.User == nil {
		return liveSession{}, &v.Ended
	}
	tx.Actor = account.As(v.User, b.Address)
	second := &factor.SecondStep{Tx: tx, User: v.User, Session: v.session, Challenge: v.challenge}
	return liveSession{Visit: v, second: second}, nil
}

// commitSessionEvenIfRefused runs a rule on the browser's live session, commits whatever it answers, and then sends any
// code it issued.
func (s *Service) commitSessionEvenIfRefused(ctx context.Context, b Browser, rule func(liveSession) error) error {
	var live liveSession
	err := s.Accounts.CommitEvenIfRefused(ctx, account.Visitor(b.Address), func(tx *account.Transaction) (err error) {
		live, err = openSession(tx, b)
		if err != nil {
			return err
		}
		err = rule(live)
		tx.DB.SaveSession(live.session)
		return err
	})
	if err != nil {
		return err
	}
	return s.Factors.SendIssuedCode(ctx, live.second)
}

// readSession runs a rule that only reads on the browser's live session.
func (s *Service) readSession(ctx context.Context, b Browser, look func(liveSession) error) error {
	return s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		live, err := openSession(tx, b)
		if err != nil {
			return err
		}
		return look(live)
	})
}

// end ends this session and voids its code.
func (live liveSession) end(why Reason) *EndedError {
	live.second.VoidChallenge()
	live.session.Ended = why
	return &EndedError{Reason: why, Next: live.session.Next}
}

// SignOut ends the browser's session, whatever its stage. Having none is no error.
func (s *Service) SignOut(ctx context.Context, b Browser) error {
	return ignoreEnded(s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		live.second.Tx.Record(audit.SignedOut, live.User, "")
		return live.end(account.EndedSignOut)
	}))
}

// TimeOut answers an EmpowHR page that has been idle too long, and reports whether that ended the session. Within half
// the idle limit of any activity it does not, since the user is at work in another tab. It is not activity itself.
func (s *Service) TimeOut(ctx context.Context, b Browser) (ended bool, err error) {
	err = s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		ended = live.SignedIn() && live.now.Sub(live.session.SeenAt) >= live.idleLimit/2
		if !ended {
			return nil
		}
		live.second.Tx.Record(audit.SignedOut, live.User, "EmpowHR timed out")
		return live.end(account.EndedByEmpowHR)
	})
	return ended, ignoreEnded(err)
}

// Leave ends a pending sign-in whose user has gone to another page.
func (s *Service) Leave(ctx context.Context, b Browser) error {
	return ignoreEnded(s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if live.SignedIn() {
			return nil
		}
		return live.leave()
	}))
}

func (live liveSession) leave() error {
	live.second.Tx.Record(audit.SignInLeft, live.User, "")
	return live.end(account.EndedLeft)
}

func ignoreEnded(err error) error {
	if _, ended := errors.AsType[*EndedError](err); ended {
		return nil
	}
	return err
}
