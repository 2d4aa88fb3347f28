package db

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// unerased is the condition of the users_leavers index.
	unerased = `WHERE disabled AND erased_at = 0`
	// leavers picks those that were disabled before ?1, and are not contained.
	leavers = unerased + ` AND hold <> 'contained' AND disabled_at > 0 AND disabled_at < ?1`
)

// Leavers lists accounts that were disabled before a time, and are neither erased nor contained.
func (tx *Tx) Leavers(before Instant, limit int) []User {
	return many[User](tx, users.selects+leavers+` ORDER BY disabled_at LIMIT ?2`+tx.lockingAccounts(), before, limit)
}

// RedateLeavers gives a later date to those that were disabled at exactly one time, contained or not.
func (tx *Tx) RedateLeavers(at, later Instant) {
	tx.exec(`UPDATE users SET disabled_at = ?2 `+unerased+` AND disabled_at = ?1`, at, later)
}

// CountLeavers counts them all.
func (tx *Tx) CountLeavers(before Instant) int {
	return value[int](tx, `SELECT COUNT(*) FROM users `+leavers, before)
}

// ErrLogInUse means that what was deleted may still be read from SQLite's write-ahead log.
var ErrLogInUse = errors.New("something, such as a backup, is still reading SQLite's log, which holds old copies")

// DropOldCopies writes SQLite's log into its file and empties it, so that neither holds what has been deleted. Other
// writers go on between its tries. On PostgreSQL, that is up to its own vacuum, and this does nothing.
func (s *Store) DropOldCopies(ctx context.Context) error {
	if s.postgres {
		return nil
	}
	const pause = 50 * time.Millisecond
	for deadline := time.Now().Add(fileLockTime); time.Now().Before(deadline); time.Sleep(pause) {
		var busy bool
		var frames, copied int
		err := s.writer.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &frames, &copied)
		switch {
		case err != nil && !IsLocked(err):
			return fmt.Errorf("database: %w", err)
		case err == nil && !busy:
			return nil
		}
	}
	return ErrLogInUse
}
