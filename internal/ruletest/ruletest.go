// Package ruletest gives a rule's tests what every rule runs on: real SQLite, keys, a cheap password hash, and a clock
// that moves only when told.
package ruletest

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

const (
	// Password is that of every account that AddUser makes.
	Password = "maple tandem quarry violin"
	// CheapHash keeps hundreds of sign-ins quick. The tests of real processes use the real cost.
	CheapHash secret.Scheme = "$argon2id$v=19$m=64,t=1,p=1"

	// everything is more rows than any test makes.
	everything = 100_000
)

// World is one test's database.
type World struct {
	T        testing.TB
	Accounts *account.Service

	now atomic.Int64
}

// New makes an empty world. When the test ends, its audit chain must verify.
func New(t testing.TB) *World {
	t.Helper()
	store, err := db.OpenSQLite(t.Context(), PutEmptyDatabase(t, t.TempDir()))
	testkit.OK(t, err)
	keys, err := secret.ParseRing(secret.NewKey())
	testkit.OK(t, err)
	w := &World{T: t}
	w.now.Store(time.Date(2026, time.March, 2, 15, 0, 0, 0, time.UTC).UnixMilli())
	w.Accounts = &account.Service{Store: store, Keys: keys, Hasher: secret.NewHasher(CheapHash), Clock: w.Now}
	t.Cleanup(func() {
		_, err := audit.Verify(context.Background(), store, keys, "")
		testkit.OK(t, store.Close())
		testkit.OK(t, err)
	})
	return w
}

// Now is the world's time.
func (w *World) Now() time.Time { return time.UnixMilli(w.now.Load()) }

// Wait moves the clock on.
func (w *World) Wait(d time.Duration) { w.now.Add(d.Milliseconds()) }

// Try runs a rule as the operator, and returns its answer.
func (w *World) Try(rule func(*account.Transaction) error) error {
	return w.Accounts.CommitOnSuccess(w.T.Context(), account.Operator, rule)
}

// Write commits a change as the operator.
func (w *World) Write(change func(*account.Transaction)) {
	w.T.Helper()
	err := w.Try(func(tx *account.Transaction) error {
		change(tx)
		return nil
	})
	testkit.OK(w.T, err)
}

// Read looks at what is stored.
func (w *World) Read(look func(*account.Transaction)) {
	w.T.Helper()
	err := w.Accounts.Read(w.T.Context(), func(tx *account.Transaction) error {
		look(tx)
		return nil
	})
	testkit.OK(w.T, err)
}

// EmailOf is the address that AddUser gives an account.
func EmailOf(oprid string) string { return strings.ToLower(oprid) + "@agency.example" }

// AddUser makes an employee who has a password and no method. changes may make them something else.
func (w *World) AddUser(oprid string, changes ...func(*account.Profile)) *account.User {
	w.T.Helper()
	profile := account.Profile{OPRID: oprid, Name: "Sample " + oprid, Email: EmailOf(oprid), Role: account.Employee}
	for _, change := range changes {
		change(&profile)
	}
	hash, err := w.Accounts.HashPassword(w.T.Context(), Password)
	testkit.OK(w.T, err)
	w.Write(func(tx *account.Transaction) {
		user, err := tx.Create(profile)
		testkit.OK(w.T, err)
		tx.StorePassword(user, hash)
	})
	return w.User(oprid)
}

// AsNCC makes an NCC agent.
func AsNCC(p *account.Profile) { p.Role = account.NCC }

// AsAdmin makes an administrator.
func AsAdmin(p *account.Profile) { p.Role = account.Admin }

// AsSystem makes a system account.
func AsSystem(p *account.Profile) { p.System = true }

// AsDisabled makes a disabled account.
func AsDisabled(p *account.Profile) { p.Disabled = true }

// WithPIV makes a PIV-enabled account, whose eAuth ID is "eauth-" and its OPRID.
func WithPIV(p *account.Profile) {
	p.PIV = true
	p.EAuthID = "eauth-" + p.OPRID
}

// User reads an account as it is now.
func (w *World) User(oprid string) (user *account.User) {
	w.T.Helper()
	w.Read(func(tx *account.Transaction) { user = tx.DB.UserByKey(account.Key(oprid)) })
	if user == nil {
		w.T.Fatalf("there is no user %s", oprid)
	}
	return user
}

// Events lists the audit record's rows of one action, newest first.
func (w *World) Events(action db.Action) (events []db.Event) {
	w.T.Helper()
	w.Read(func(tx *account.Transaction) { events = tx.DB.Events(db.EventFilter{Action: action}, everything) })
	return events
}

// Notices lists the emails on a topic that wait in the outbox about an account, oldest first.
func (w *World) Notices(oprid string, topic mail.Topic) (notices []mail.Notice) {
	w.T.Helper()
	user := w.User(oprid)
	w.Read(func(tx *account.Transaction) {
		for _, message := range slices.Backward(tx.DB.RecentMessages(user.ID, everything)) {
			if message.Channel != db.ChannelEmail || message.Topic != db.Topic(topic) || message.Sealed == nil {
				continue
			}
			var notice mail.Notice
			testkit.OK(w.T, json.Unmarshal(tx.Unseal(message.Sealed), &notice))
			notices = append(notices, notice)
		}
	})
	return notices
}

// Link is the token in the newest such email.
func (w *World) Link(oprid string, topic mail.Topic) secret.Token {
	w.T.Helper()
	notices := w.Notices(oprid, topic)
	if len(notices) == 0 {
		w.T.Fatalf("%s has no email about %s", oprid, topic)
	}
	return secret.Token(notices[len(notices)-1].Token)
}
