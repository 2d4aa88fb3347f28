package db

// MethodID identifies a registered second step.
type MethodID int64

// Kind is a way to take the second step.
type Kind string

// The kinds, as MFA_METHODS names them.
const (
	KindSMS      Kind = "sms"
	KindVoice    Kind = "voice"
	KindApp      Kind = "app"
	KindPasskey  Kind = "passkey"
	KindRecovery Kind = "recovery"
)

// Method is a registered second step.
type Method struct {
	ID         MethodID
	UserID     UserID
	Kind       Kind
	Label      string // safe to show anywhere: a masked number, an app's name
	Name       string // the user's own name for it, if any
	Sealed     []byte // the number, the app's key, the passkey's credential, or the recovery codes' hashes
	NumberHash []byte
	LastStep   int64 // the last app time step accepted
	Default    bool
	CreatedAt  Instant
	LastUsedAt Instant
	Trusted    bool // a passkey that need not wait to count as strong
	// HandleDigest finds a passkey's owner.
	HandleDigest []byte
	// Synced is a passkey that can be copied between devices.
	Synced bool
}

var methods = newTable("methods",
	`id, user_id, kind, label, name, sealed, number_hash, last_step, is_default, created_at, last_used_at, trusted,
	handle_digest, synced`)

func (m *Method) fields() []any {
	return []any{&m.ID, &m.UserID, &m.Kind, &m.Label, &m.Name, &m.Sealed, &m.NumberHash, &m.LastStep, &m.Default,
		&m.CreatedAt, &m.LastUsedAt, &m.Trusted, &m.HandleDigest, &m.Synced}
}

// Methods lists an account's methods, the default first.
func (tx *Tx) Methods(user UserID) []Method {
	return many[Method](tx, methods.selects+`WHERE user_id = ?1 ORDER BY is_default DESC, id`, user)
}

// AddMethod stores a new method and sets its ID.
func (tx *Tx) AddMethod(m *Method) { m.ID = MethodID(tx.insert(methods, m.fields())) }

// SaveMethod stores a method's changes.
func (tx *Tx) SaveMethod(m *Method) { tx.exec(methods.updates, m.fields()...) }

// RemoveMethod deletes a method and the challenges put to it.
func (tx *Tx) RemoveMethod(id MethodID) {
	tx.exec(`DELETE FROM challenges WHERE method_id = ?1`, id)
	tx.exec(`DELETE FROM methods WHERE id = ?1`, id)
}

// SetDefaultMethod makes one method the account's only default.
func (tx *Tx) SetDefaultMethod(user UserID, id MethodID) {
	tx.exec(`UPDATE methods SET is_default = (id = ?2) WHERE user_id = ?1`, user, id)
}

// UserOfHandle is the account whose passkeys have a handle, or nil.
func (tx *Tx) UserOfHandle(digest []byte) *User {
	const owner = `WHERE id = (SELECT user_id FROM methods WHERE kind = 'passkey' AND handle_digest = ?1 LIMIT 1)`
	return one[User](tx, users.selects+owner+tx.lockingAccounts(), digest)
}

// UnindexedPasskeys lists some of the passkeys that have no HandleDigest.
func (tx *Tx) UnindexedPasskeys(most int) []Method {
	return many[Method](tx, methods.selects+`WHERE kind = 'passkey' AND handle_digest IS NULL LIMIT ?1`, most)
}

// IndexPasskey stores a passkey's HandleDigest and Synced, unless a sign-in has done so meanwhile.
func (tx *Tx) IndexPasskey(m *Method) {
	tx.exec(`UPDATE methods SET handle_digest = ?2, synced = ?3 WHERE id = ?1 AND handle_digest IS NULL`,
		m.ID, m.HandleDigest, m.Synced)
}

// UsersOfNumber lists the accounts that have registered a phone number.
func (tx *Tx) UsersOfNumber(hash []byte) []User {
	const owners = `WHERE id IN (SELECT user_id FROM methods WHERE number_hash = ?1) ORDER BY id`
	return many[User](tx, users.selects+owners+tx.lockingAccounts(), hash)
}

// FormerHandle is that of the passkeys that an account has had, or nil.
func (tx *Tx) FormerHandle(user UserID) []byte {
	return value[[]byte](tx, `SELECT passkey_handle FROM users WHERE id = ?1`, user)
}

// KeepHandle stores it.
func (tx *Tx) KeepHandle(user UserID, handle []byte) {
	tx.exec(`UPDATE users SET passkey_handle = ?2 WHERE id = ?1`, user, handle)
}
