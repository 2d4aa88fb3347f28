package db

// KeyIDs lists the keys that have written to this database, newest first.
func (tx *Tx) KeyIDs() []string {
	return values[string](tx, `SELECT name FROM keys ORDER BY id DESC`)
}

// AddKeyID makes a key the one that writes.
func (tx *Tx) AddKeyID(id string, now Instant) {
	tx.exec(`INSERT INTO keys (name, added_at) VALUES (?1, ?2)`, id, now)
}
