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
