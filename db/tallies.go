package db

// Tally returns a count that has not lapsed, or zero.
func (tx *Tx) Tally(name string, now Instant) int {
	return value[int](tx, `SELECT count FROM tallies WHERE name = ?1 AND expires_at > ?2`, name, now)
}

// AddToTally adds one and returns the count. A new or lapsed tally starts at one and lasts until expires.
func (tx *Tx) AddToTally(name string, now, expires Instant) int {
	tx.exec(`DELETE FROM tallies WHERE name = ?1 AND expires_at <= ?2`, name, now)
	return value[int](tx, `INSERT INTO tallies (name, count, expires_at) VALUES (?1, 1, ?2)
		ON CONFLICT (name) DO UPDATE SET count = tallies.count + 1 RETURNING count`, name, expires)
}
