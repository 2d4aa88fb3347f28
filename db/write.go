package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// accountWriters is how many of a process's accounts may be in a PostgreSQL transaction at once. Each spends most
	// of its time on the network, so this goes by the distance to the database and not by the cores.
	accountWriters = 16
	// A transaction that waits lockWait for a lock gives up its place, and comes back after a pause that grows. So
	// those who wait for one account do not keep the others out, and a deadlock undoes itself. lockTime bounds all its
	// tries.
	lockWait                 = "20ms"
	firstPause, longestPause = 10 * time.Millisecond, 500 * time.Millisecond
	lockTime                 = 20 * time.Second
	// writeTime bounds a transaction on PostgreSQL, and fileLockTime the wait for another process's on SQLite.
	writeTime    = time.Minute
	fileLockTime = 15 * time.Second
)

// Write runs one transaction, alone among the database's other Writes, and commits it unless write fails.
// Once it has begun, a caller who hangs up cannot roll it back. After a wait for a lock write is run again, so it must
// leave nothing behind but what its last run sets.
func (s *Store) Write(ctx context.Context, write func(*Tx) error) error {
	return s.queue(ctx, s.alone, func(tx *Tx) error {
		tx.lockOutOtherWrites(lockWait)
		return write(tx)
	})
}

// WriteAccount is Write for work on one account, which on PostgreSQL waits only for other work on the same account.
// locks.go says what keeps it safe.
func (s *Store) WriteAccount(ctx context.Context, write func(*Tx) error) error {
	return s.queue(ctx, s.sideBySide, write)
}

// writers is a way in for transactions.
type writers struct {
	pool *sql.DB
	// places admits them in order of arrival; database/sql would pick among them at random.
	places chan struct{}
}

func (s *Store) queue(ctx context.Context, way writers, write func(*Tx) error) error {
	return patiently(ctx, func(deadline time.Time) error {
		giveUp := sooner(deadline, lockTime)
		for pause := firstPause; ; pause = min(2*pause, longestPause) {
			err := s.takeTurn(ctx, way, deadline, write)
			s.health.note(err)
			if !metLock(err) || time.Now().After(giveUp) {
				return err
			}
			ctx = context.WithoutCancel(ctx) // it has begun
			time.Sleep(min(pause/2+rand.N(pause), time.Until(giveUp)))
		}
	})
}

func (s *Store) takeTurn(ctx context.Context, way writers, deadline time.Time, write func(*Tx) error) error {
	waiting, cancel := until(ctx, deadline)
	defer cancel()
	select {
	case way.places <- struct{}{}:
		defer func() { <-way.places }()
	case <-waiting.Done():
		return fmt.Errorf("database: waiting for a turn to write: %w", waiting.Err())
	}
	ctx = context.WithoutCancel(ctx)
	if s.postgres {
		ctx, cancel = context.WithDeadline(ctx, sooner(deadline, writeTime))
		defer cancel()
	}
	return s.transact(ctx, way.pool, sooner(deadline, fileLockTime), write)
}

// sooner is the end of a wait that starts now, or the deadline if there is one before that.
func sooner(deadline time.Time, wait time.Duration) time.Time {
	end := time.Now().Add(wait)
	if deadline.IsZero() || end.Before(deadline) {
		return end
	}
	return deadline
}

// metLock reports whether a transaction was rolled back while it waited for a lock.
//
// PostgreSQL sometimes reports lock_timeout as "canceling statement due to user request". Locking a row can take two
// waits. If the timer fires just as the first one ends, starting the second forgets why the statement is to be
// cancelled. The portal itself cancels nothing on a connection that it goes on using.
func metLock(err error) bool {
	const timedOut, deadlocked, cancelled = "55P03", "40P01", "57014"
	fault, is := errors.AsType[*pgconn.PgError](err)
	return is && (fault.Code == timedOut || fault.Code == deadlocked || fault.Code == cancelled)
}

// Maintain is Write for work that may take minutes, while no server is running. It can be interrupted.
func (s *Store) Maintain(ctx context.Context, write func(*Tx) error) error {
	return s.transact(ctx, s.writer, time.Now().Add(fileLockTime), func(tx *Tx) error {
		tx.lockOutOtherWrites(lockTime.String())
		return write(tx)
	})
}

// begin waits for another process's writer by asking often. SQLite's own waits grow to 100 ms, and would keep missing
// the short gaps that an import leaves between its transactions.
func begin(ctx context.Context, pool *sql.DB, deadline time.Time) (*sql.Tx, error) {
	for {
		// Whatever the database's default: a statement must see what committed while the last one waited for a lock.
		begun, err := pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
		if !IsLocked(err) || time.Now().After(deadline) {
			return begun, err
		}
	}
}

// IsLocked reports whether a fault came from another process's lock on the SQLite file.
func IsLocked(err error) bool {
	return err != nil && strings.Contains(err.Error(), "database is locked")
}

func (s *Store) transact(ctx context.Context, pool *sql.DB, beginBy time.Time, write func(*Tx) error) error {
	begun, err := begin(ctx, pool, beginBy)
	if err != nil {
		return fmt.Errorf("database: %w", err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{ctx: ctx, conn: begun, postgres: s.postgres, locking: s.postgres}
	if err := tx.run(write); err != nil {
		return err
	}
	if err := begun.Commit(); err != nil {
		return fmt.Errorf("database: %w", err)
	}
	return nil
}

// run reports a fault in place of a panic that follows it: the function may rely on a row that it could then not read.
func (tx *Tx) run(write func(*Tx) error) (err error) {
	defer func() {
		if tx.fault != nil {
			_ = recover()
			err = tx.fault
		}
	}()
	return write(tx)
}
