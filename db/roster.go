package db

// CountAccounts counts every account, and those that are enabled.
func (tx *Tx) CountAccounts() (all, enabled int) {
	tx.each([]any{&all, &enabled}, func() {}, `SELECT COUNT(*), COUNT(*) FILTER (WHERE NOT disabled) FROM users`)
	return all, enabled
}

// CountAdministrators counts the enabled ones.
func (tx *Tx) CountAdministrators() int {
	return value[int](tx, `SELECT COUNT(*) FROM users WHERE role = 'admin' AND NOT disabled`)
}

// EnabledKeys lists the keys of enabled accounts in order, from the one after a key.
func (tx *Tx) EnabledKeys(after string, limit int) []string {
	return values[string](tx, `SELECT oprid_key FROM users WHERE oprid_key > ?1 AND NOT disabled
		ORDER BY oprid_key LIMIT ?2`, after, limit)
}

// KeysWithLeadingZero lists the keys that a spreadsheet might shorten.
func (tx *Tx) KeysWithLeadingZero() []string {
	return values[string](tx, `SELECT oprid_key FROM users WHERE oprid_key >= '0' AND oprid_key < '1'`)
}

// MarkPulled notes that a pulled roster has listed these accounts.
func (tx *Tx) MarkPulled(keys []string) {
	tx.exec(`UPDATE users SET pulled = TRUE WHERE oprid_key IN (`+marks(1, len(keys))+`)`, arguments(keys)...)
}

// NeverPulled counts the enabled accounts that no pulled roster has listed, and returns the first of them.
func (tx *Tx) NeverPulled(limit int) (count int, first []User) {
	// The || has both statements read the table straight through, which is quicker than going by the keys' index.
	const which = `WHERE NOT pulled AND NOT disabled`
	return value[int](tx, `SELECT COUNT(*) FROM users `+which),
		many[User](tx, users.selects+which+` ORDER BY oprid_key || '' LIMIT ?1`, limit)
}
