package db

// Reviewed is an account as an access review lists it.
type Reviewed struct {
	User
	Standing Standing
	// Kinds has a word for each of its methods, in no order.
	Kinds string
}

func (r *Reviewed) fields() []any { return append(r.User.fields(), &r.Standing, &r.Kinds) }

// ReviewedAfter lists accounts in order of OPRID, from the one after a key.
func (tx *Tx) ReviewedAfter(key string, now Instant, limit int) []Reviewed {
	// With the limit outside, PostgreSQL might read everyone's methods for each batch.
	return many[Reviewed](tx, `SELECT `+users.columns+`, `+standing(now)+`,
		(SELECT COALESCE(string_agg(kind, ' '), '') FROM methods WHERE user_id = users.id)
		FROM (`+users.selects+`WHERE oprid_key > ?1 ORDER BY oprid_key LIMIT ?2) AS users
		ORDER BY oprid_key`, key, limit)
}

// SaveMilestones stores when an account last enrolled and signed in. Unlike SaveUser, it touches no index.
func (tx *Tx) SaveMilestones(u *User) {
	tx.exec(`UPDATE users SET enrolled_at = ?2, signed_in_at = ?3 WHERE id = ?1`, u.ID, u.EnrolledAt, u.SignedInAt)
}
