package db

import "context"

// Tally returns a count that has not lapsed, or zero.
func (tx *Tx) Tally(name string, now Instant) int {
	return value[int](tx, `SELECT count FROM tallies WHERE name = ?1 AND expires_at > ?2`, name, now)
}

// AddToTally adds one and returns the count. A new or lapsed tally starts at one and lasts until expires.
func (tx *Tx) AddToTally(name string, now, expires Instant) int {
	return value[int](tx, `INSERT INTO tallies (name, count, expires_at) VALUES (?1, 1, ?3) ON CONFLICT (name) DO UPDATE
		SET count = CASE WHEN tallies.expires_at > ?2 THEN tallies.count + 1 ELSE 1 END,
			expires_at = CASE WHEN tallies.expires_at > ?2 THEN tallies.expires_at ELSE ?3 END
		RETURNING count`, name, now, expires)
}

// AddToSharedTally is AddToTally for a count that many accounts share. It commits by itself, and on PostgreSQL within
// the one statement, so that a frozen server cannot keep the others from counting.
func (s *Store) AddToSharedTally(ctx context.Context, name string, now, expires Instant) (count int, err error) {
	run := s.Write
	if s.postgres {
		run = s.Read // which opens no transaction
	}
	err = run(ctx, func(tx *Tx) error {
		count = tx.AddToTally(name, now, expires)
		return nil
	})
	return count, err
}

// Failures counts those from an address that have not lapsed.
func (tx *Tx) Failures(address string, now Instant) int {
	return value[int](tx, `SELECT COUNT(*) FROM failures WHERE address = ?1 AND expires_at > ?2`, address, now)
}

// AddFailure notes one. It is a row and no tally, which everyone behind that address would have to wait for.
func (tx *Tx) AddFailure(address string, expires Instant) {
	tx.exec(`INSERT INTO failures (address, expires_at) VALUES (?1, ?2)`, address, expires)
}
