package db

// KnownBrowser is a browser that has completed a sign-in to an account.
type KnownBrowser struct {
	ID                  int64
	UserID              UserID
	TokenHash           []byte
	PasswordFailures    int
	PasswordLockedUntil Instant
	ExpiresAt           Instant
}

var knownBrowsers = newTable("known_browsers",
	`id, user_id, token_hash, password_failures, password_locked_until, expires_at`)

func (b *KnownBrowser) fields() []any {
	return []any{&b.ID, &b.UserID, &b.TokenHash, &b.PasswordFailures, &b.PasswordLockedUntil, &b.ExpiresAt}
}

// KnownBrowsers lists an account's that have not expired, the soonest to do so first.
func (tx *Tx) KnownBrowsers(user UserID, now Instant) []KnownBrowser {
	return many[KnownBrowser](tx,
		knownBrowsers.selects+`WHERE user_id = ?1 AND expires_at > ?2 ORDER BY expires_at + 0, id + 0`, user, now)
}

// KnownBrowsersByTokens lists those of any account that have these tokens, expired or not. It locks no account.
func (tx *Tx) KnownBrowsersByTokens(hashes [][]byte) []KnownBrowser {
	if len(hashes) == 0 {
		return nil
	}
	query := knownBrowsers.selects + `WHERE token_hash IN (` + marks(1, len(hashes)) + `)`
	return many[KnownBrowser](tx, query, arguments(hashes)...)
}

// SaveKnownBrowser stores one, as a new one if it has no ID.
func (tx *Tx) SaveKnownBrowser(b *KnownBrowser) {
	if b.ID == 0 {
		b.ID = tx.insert(knownBrowsers, b.fields())
		return
	}
	tx.exec(knownBrowsers.updates, b.fields()...)
}

// ClearKnownBrowsers zeroes the counts and locks of an account's.
func (tx *Tx) ClearKnownBrowsers(user UserID) {
	tx.exec(`UPDATE known_browsers SET password_failures = 0, password_locked_until = 0 WHERE user_id = ?1`, user)
}

// RemoveKnownBrowsers deletes an account's, except one, which may be zero.
func (tx *Tx) RemoveKnownBrowsers(user UserID, except int64) {
	tx.exec(`DELETE FROM known_browsers WHERE user_id = ?1 AND id <> ?2`, user, except)
}
