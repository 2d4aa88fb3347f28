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
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/secret"
)

// Activity is written down at most this often, so a session can end up to this much before its idle limit is up.
const touchEvery = time.Minute

// Service runs sign-ins.
type Service struct {
	Accounts *account.Service
	Factors  *factor.Service
	HasEAuth bool

	opened openings
}

// Browser is where a request comes from.
type Browser struct {
	Session secret.Token // its session cookie, if it has one
	ID      secret.Token // a cookie that outlasts its sign-ins
	Known   account.KnownCookie
	Address string
	Name    string // such as "Firefox on Windows"
	// Next is where its tab is going, if the request says. Otherwise that is where the sign-in was begun for.
	Next *string
}

func (b Browser) visitor() account.Actor { return account.Visitor(b.Address).In(b.Known) }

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

// NoteActivity counts a request as activity.
func (s *Service) NoteActivity(ctx context.Context, v *Visit) error {
	if !v.SignedIn() || v.now.Sub(v.session.SeenAt) < touchEvery {
		return nil
	}
	return s.Extend(ctx, v)
}

// Extend starts a signed-in session's idle time again.
func (s *Service) Extend(ctx context.Context, v *Visit) error {
	account.Touch(v.session, v.now, v.idleLimit)
	return s.Accounts.Store.WriteAccount(ctx, func(tx *db.Tx) error {
		tx.NoteActivity(v.session)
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
	tx.Actor = v.Actor(b.Address).In(b.Known)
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
