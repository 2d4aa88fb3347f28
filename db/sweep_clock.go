package db

// SweepClock is what the sweeps that delete old data know of the time.
type SweepClock struct {
	// TrustedAt is the latest time that they have believed.
	TrustedAt Instant
	// BeganAt is when they first ran, or zero.
	BeganAt Instant
}

// SweepClock is zero for a new database.
func (tx *Tx) SweepClock() (c SweepClock) {
	tx.each([]any{&c.TrustedAt, &c.BeganAt}, func() {}, `SELECT trusted_at, began_at FROM sweep_clock`)
	return c
}

// SaveSweepClock replaces it.
func (tx *Tx) SaveSweepClock(c SweepClock) {
	tx.exec(`INSERT INTO sweep_clock (id, trusted_at, began_at) VALUES (1, ?1, ?2)
		ON CONFLICT (id) DO UPDATE SET trusted_at = ?1, began_at = ?2`, c.TrustedAt, c.BeganAt)
}
