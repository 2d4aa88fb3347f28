package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// accountWriters is how many of a process's accounts may be in a PostgreSQL transaction at once. Each spends most
	// of its time on the network, so this goes by the distance to the database and not by the cores.
	accountWriters = 16
	// deadlockTries is generous: a transaction that lost one deadlock finds its rival finished.
	deadlockTries = 4
	// deadlockPause lets the rival wake and take the lock, which the loser could otherwise win back first.
	deadlockPause = 50 * time.Millisecond
	// writeTime bounds a transaction on PostgreSQL, and fileLockTime the wait for another process's on SQLite.
	writeTime    = time.Minute
	fileLockTime = 15 * time.Second
)

// Write runs one transaction, alone among the database's other Writes, and commits it unless write fails.
// Once it has begun, a caller who hangs up cannot roll it back. After a deadlock write is run again, so it must leave
// nothing behind but what its last run sets.
func (s *Store) Write(ctx context.Context, write func(*Tx) error) error {
	return s.queue(ctx, s.writerQueue, alone(write))
}

// WriteAccount is Write for work on one account, which on PostgreSQL waits only for other work on the same account.
// locks.go says what keeps it safe.
func (s *Store) WriteAccount(ctx context.Context, write func(*Tx) error) error {
	return s.queue(ctx, s.accountQueue, write)
}

func alone(write func(*Tx) error) func(*Tx) error {
	return func(tx *Tx) error {
		tx.lockOutOtherWrites()
		return write(tx)
	}
}

func (s *Store) queue(ctx context.Context, queue chan struct{}, write func(*Tx) error) error {
	return patiently(ctx, func(deadline time.Time) error {
		waiting, cancel := until(ctx, deadline)
		defer cancel()
		select {
		case queue <- struct{}{}:
			defer func() { <-queue }()
		case <-waiting.Done():
			return fmt.Errorf("database: waiting for a turn to write: %w", waiting.Err())
		}
		return s.takeTurn(context.WithoutCancel(ctx), deadline, write)
	})
}

func (s *Store) takeTurn(ctx context.Context, deadline time.Time, write func(*Tx) error) error {
	if s.postgres {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, sooner(deadline, writeTime))
		defer cancel()
	}
	for try := 1; ; try++ {
		err := s.transact(ctx, sooner(deadline, fileLockTime), write)
		if !deadlocked(err) || try == deadlockTries {
			return err
		}
		time.Sleep(time.Duration(try) * deadlockPause)
	}
}

// sooner is the end of a wait that starts now, or the deadline if there is one before that.
func sooner(deadline time.Time, wait time.Duration) time.Time {
	end := time.Now().Add(wait)
	if deadline.IsZero() || end.Before(deadline) {
		return end
	}
	return deadline
}

func deadlocked(err error) bool {
	fault, is := errors.AsType[*pgconn.PgError](err)
	return is && fault.Code == "40P01"
}

// Maintain is Write for work that may take minutes, while no server is running. It can be interrupted.
func (s *Store) Maintain(ctx context.Context, write func(*Tx) error) error {
	return s.transact(ctx, time.Now().Add(fileLockTime), alone(write))
}

// begin waits for another process's writer by asking often. SQLite's own waits grow to 100 ms, and would keep missing
// the short gaps that an import leaves between its transactions.
func (s *Store) begin(ctx context.Context, deadline time.Time) (*sql.Tx, error) {
	for {
		// Whatever the database's default: a statement must see what committed while the last one waited for a lock.
		begun, err := s.writer.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
		if !IsLocked(err) || time.Now().After(deadline) {
			return begun, err
		}
	}
}

// IsLocked reports whether a fault came from another process's lock on the SQLite file.
func IsLocked(err error) bool {
	return err != nil && strings.Contains(err.Error(), "database is locked")
}

func (s *Store) transact(ctx context.Context, beginBy time.Time, write func(*Tx) error) error {
	begun, err := s.begin(ctx, beginBy)
	if err != nil {
		return fmt.Errorf("database: %w", err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{ctx: ctx, conn: begun, postgres: s.postgres, locking: s.postgres}
	if err := tx.verdict(write(tx)); err != nil {
		return err
	}
	if err := begun.Commit(); err != nil {
		return fmt.Errorf("database: %w", err)
	}
	return nil
}
