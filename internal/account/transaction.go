// Package account holds the rules about users, roles and passwords, and the Transaction that every rule runs in.
package account

import (
	"context"
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// CallNCC ends a message whose reader may need help.
const CallNCC = phone.CallNCC

// Refusal is an expected no. Its text is for the person who asked: the cause, and what to do next.
type Refusal struct {
	Field string // the form field or roster column at fault, if one is
	Text  string
	Cause string // why a sign-in was barred, for the audit record; it addresses nobody, since staff read it too
}

func (r *Refusal) Error() string { return r.Text }

// Refuse makes a Refusal.
func Refuse(field, format string, args ...any) error {
	return &Refusal{Field: field, Text: fmt.Sprintf(format, args...)}
}

// RefuseSignIn makes a Refusal to sign in.
func RefuseSignIn(cause, format string, args ...any) error {
	return &Refusal{Cause: cause, Text: fmt.Sprintf(format, args...)}
}

// Refusals that need no wording of their own.
var (
	ErrForbidden  = errors.New("not allowed for this role")
	ErrOwnAccount = errors.New("not allowed on one's own account")
	ErrNotFound   = errors.New("no such user")
)

// Service is the database, the keys and the clock, as every rule sees them.
type Service struct {
	Store  *db.Store
	Keys   *secret.Ring
	Hasher *secret.Hasher
	Clock  func() time.Time
	// ConfirmSetup puts a set-up code between the first step and the first wizard.
	ConfirmSetup bool
	Passwords    PasswordPolicy
	// SiteIdleLimit, if set, takes the place of policy.SessionIdle.
	SiteIdleLimit time.Duration
}

// Actor is who does something, and from where.
type Actor struct {
	ID      db.UserID // zero unless an account is acting
	Name    string    // an OPRID, or words in brackets
	Role    db.Role
	Address string
	Session db.SessionID // zero unless an account is acting in one

	known KnownCookie // its browser's, which decides whose wrong passwords count against it
}

// The actors that are not accounts.
var (
	// Operator is whoever runs a command. They hold the database and its key, so no role limits them.
	Operator = Actor{Name: "(command line)"}
	// Portal acts by itself, as when an exemption lapses.
	Portal = Actor{Name: "(portal)"}
	// Roster is a roster that was pulled, with nobody watching.
	Roster = Actor{Name: "(roster)"}
	// Phone is whoever holds a registered phone.
	Phone = Actor{Name: "(phone)"}
)

// Visitor is someone who has not shown who they are.
func Visitor(address string) Actor { return Actor{Name: "(visitor)", Address: address} }

// As is the user, acting from an address.
func As(user *db.User, address string) Actor {
	return Actor{ID: user.ID, Name: user.OPRID, Role: user.Role, Address: address}
}

// Transaction is one transaction at one instant: a change, its audit events and its notices commit together.
type Transaction struct {
	// DB is the raw statements. They check no rule, and audit and announce nothing.
	DB        *db.Tx
	Now       db.Instant
	Actor     Actor
	Keys      *secret.Ring
	Passwords PasswordPolicy
	IdleLimit time.Duration
	// Bulk sends this action's emails by the paced lanes, and leaves its new accounts' search terms to Index.
	Bulk bool
	// Disabler is noted on each account that this action disables. It is empty for staff.
	Disabler db.Disabler

	confirmSetup bool
	events       []db.Event
	letters      []letter
	cutOffs      []cutOff
}

func (s *Service) begin(storage *db.Tx, actor Actor) *Transaction {
	return &Transaction{
		DB:           storage,
		Now:          db.At(s.Clock()),
		Actor:        actor,
		Keys:         s.Keys,
		Passwords:    s.Passwords,
		IdleLimit:    s.IdleLimit(),
		confirmSetup: s.ConfirmSetup,
	}
}

// CommitOnSuccess runs an action and commits it, unless act returns an error. Such actions take turns, so one may
// span accounts. act may be run again after a wait for a lock.
func (s *Service) CommitOnSuccess(ctx context.Context, actor Actor, act func(*Transaction) error) error {
	return s.Store.Write(ctx, s.asAction(actor, act))
}

// CommitForAccount is CommitOnSuccess for an action that reads one account and then decides by that alone. It waits
// for no other account's, so it is the one for anything on the way to signing in.
func (s *Service) CommitForAccount(ctx context.Context, actor Actor, act func(*Transaction) error) error {
	return s.Store.WriteAccount(ctx, s.asAction(actor, act))
}

func (s *Service) asAction(actor Actor, act func(*Transaction) error) func(*db.Tx) error {
	return func(storage *db.Tx) error {
		tx := s.begin(storage, actor)
		if err := act(tx); err != nil {
			return err
		}
		tx.queueLetters()
		for i := range tx.events {
			tx.events[i].Session = tx.Actor.Session // only now, since a sign-in's events come before its session's ID
		}
		audit.Append(tx.DB, s.Keys, tx.events)
		return nil
	}
}

// CommitEvenIfRefused is CommitForAccount for attempts to get in: it commits whatever act answers, since a rollback
// would refund the attempt. Only a fault recorded on the transaction rolls it back.
func (s *Service) CommitEvenIfRefused(ctx context.Context, actor Actor, act func(*Transaction) error) error {
	var answer error
	err := s.CommitForAccount(ctx, actor, func(tx *Transaction) error {
		answer = act(tx)
		return nil
	})
	if err != nil {
		return err
	}
	return answer
}

// Read runs an action that only reads.
func (s *Service) Read(ctx context.Context, look func(*Transaction) error) error {
	return s.Store.Read(ctx, func(storage *db.Tx) error {
		return look(s.begin(storage, Actor{}))
	})
}

// Record adds an audit event about a user, who may be nil.
func (tx *Transaction) Record(action db.Action, user *db.User, detail string) {
	detail = withoutPersonalAddresses(action, user, detail)
	event := db.Event{At: tx.Now, Action: action, Actor: tx.Actor.Name, Address: tx.Actor.Address, Detail: detail}
	if user != nil {
		event.Subject = user.OPRID
	}
	tx.events = append(tx.events, event)
}

// Seal encrypts a value for storing.
func (tx *Transaction) Seal(plain []byte) []byte { return tx.Keys.Seal(secret.AtRest, plain) }

// Unseal decrypts a stored value. A failure is the transaction's fault.
func (tx *Transaction) Unseal(sealed []byte) []byte {
	plain, err := tx.Keys.Open(secret.AtRest, sealed)
	tx.DB.Fail(err)
	return plain
}

// sightingsKept is longer than any outside party goes on repeating an event.
const sightingsKept = 30 * policy.Day

// FirstSighting reports whether this is the first time that an outside event, such as a webhook, has been seen.
func (tx *Transaction) FirstSighting(event string) bool {
	return tx.DB.AddToTally("once "+event, tx.Now, tx.Now.Add(sightingsKept)) == 1
}

// FirstUse is FirstSighting for a ticket that is good for a while, outside any transaction. After a fault it says no.
func (s *Service) FirstUse(ctx context.Context, ticket string, life time.Duration) bool {
	now := db.At(s.Clock())
	uses, err := s.Store.AddToSharedTally(ctx, "ticket "+ticket, now, now.Add(2*life))
	return err == nil && uses == 1
}
