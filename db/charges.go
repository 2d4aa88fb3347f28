package db

// ChargeID identifies an attempt that was charged to an account before its password went to an outside source.
type ChargeID int64

var charges = newTable("password_charges", `id, user_id, expires_at`)

// AddCharge stores a charge, whose answer is due before expires.
func (tx *Tx) AddCharge(user UserID, expires Instant) ChargeID {
	return ChargeID(tx.insert(charges, []any{nil, user, expires}))
}

// Charges counts an account's charges whose answer may still come.
func (tx *Tx) Charges(user UserID, now Instant) int {
	return value[int](tx, `SELECT COUNT(*) FROM password_charges WHERE user_id = ?1 AND expires_at > ?2`, user, now)
}

// RemoveCharge deletes a charge, and reports whether it was still there.
func (tx *Tx) RemoveCharge(id ChargeID) bool {
	return tx.exec(`DELETE FROM password_charges WHERE id = ?1`, id) > 0
}

// RemoveAbandonedCharges deletes, and counts, an account's charges whose answer never came.
func (tx *Tx) RemoveAbandonedCharges(user UserID, now Instant) int {
	return tx.exec(`DELETE FROM password_charges WHERE user_id = ?1 AND expires_at <= ?2`, user, now)
}
