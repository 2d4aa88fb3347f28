package db

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

var errOutOfPatience = errors.New("database: an earlier call for this request ran out of time")

// patience is how long each of a request's calls may take. It is a value and not the context's own deadline, so that
// it survives context.WithoutCancel and does not run while the request waits for a hash, a carrier or EmpowHR.
type patience struct {
	each atomic.Int64
	lost atomic.Bool
}

type patienceKey struct{}

// WithPatience gives each Read and Write a time limit, which includes its waits for a turn, a connection and locks.
// Once one has run out, the rest fail at once. SQLite's statements, which wait for no network, are left to finish.
func WithPatience(ctx context.Context, each time.Duration) context.Context {
	p := new(patience)
	p.each.Store(int64(each))
	return context.WithValue(ctx, patienceKey{}, p)
}

// ExtendPatience changes the limit that WithPatience set, for a request that turns out to be long work.
func ExtendPatience(ctx context.Context, each time.Duration) {
	p, limited := ctx.Value(patienceKey{}).(*patience)
	if limited {
		p.each.Store(int64(each))
	}
}

// patiently makes one call, and tells it when to give up: never, if that is the zero time.
func patiently(ctx context.Context, call func(deadline time.Time) error) error {
	p, limited := ctx.Value(patienceKey{}).(*patience)
	if !limited {
		return call(time.Time{})
	}
	if p.lost.Load() {
		return errOutOfPatience
	}
	deadline := time.Now().Add(time.Duration(p.each.Load()))
	err := call(deadline)
	if err != nil && time.Now().After(deadline) {
		p.lost.Store(true)
	}
	return err
}

func until(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	if deadline.IsZero() {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, deadline)
}

func (s *Store) readPostgres(ctx context.Context, read func(*Tx) error) error {
	return patiently(ctx, func(deadline time.Time) error {
		ctx, cancel := until(ctx, deadline)
		defer cancel()
		tx := &Tx{ctx: ctx, conn: s.readers, postgres: true}
		return tx.verdict(read(tx))
	})
}
