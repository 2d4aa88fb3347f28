package db

// SetupSource is where a set-up code, or what stands in for one, came from.
type SetupSource string

// The sources.
const (
	SetupEmailed    SetupSource = "emailed"
	SetupIssued     SetupSource = "issued"     // by staff, to read out
	SetupInvitation SetupSource = "invitation" // no code, but the browser that used an invitation
)

// SetupCodeID identifies a set-up code.
type SetupCodeID int64

// SetupCode can open the wizard of an account that has no method.
type SetupCode struct {
	ID        SetupCodeID
	UserID    UserID
	Source    SetupSource
	Hash      []byte    // nil once it is replaced
	SessionID SessionID // the sign-in that an emailed code is for
	MessageID MessageID
	IssuerID  UserID
	CreatedAt Instant
	ExpiresAt Instant
}

var setupCodes = newTable("setup_codes",
	`id, user_id, source, hash, session_id, message_id, issuer_id, created_at, expires_at`)

func (c *SetupCode) fields() []any {
	return []any{&c.ID, &c.UserID, &c.Source, &c.Hash, &c.SessionID, &c.MessageID, &c.IssuerID, &c.CreatedAt,
		&c.ExpiresAt}
}

// AddSetupCode stores a new set-up code and sets its ID.
func (tx *Tx) AddSetupCode(c *SetupCode) { c.ID = SetupCodeID(tx.insert(setupCodes, c.fields())) }

// SetupCodes lists an account's set-up codes from one source since a time, live or not, newest first.
func (tx *Tx) SetupCodes(user UserID, source SetupSource, since Instant) []SetupCode {
	return many[SetupCode](tx, setupCodes.selects+`WHERE user_id = ?1 AND source = ?2 AND created_at > ?3
		ORDER BY id DESC`, user, source, since)
}

// VoidSetupCodes voids an account's codes from one source for one sign-in, which is zero for codes that have none.
func (tx *Tx) VoidSetupCodes(user UserID, source SetupSource, session SessionID) {
	tx.exec(`UPDATE setup_codes SET hash = NULL WHERE user_id = ?1 AND source = ?2 AND session_id = ?3`,
		user, source, session)
}

// RemoveSetupCodes deletes an account's codes from one source, and so their count.
func (tx *Tx) RemoveSetupCodes(user UserID, source SetupSource) {
	tx.exec(`DELETE FROM setup_codes WHERE user_id = ?1 AND source = ?2`, user, source)
}

// RemoveAllSetupCodes deletes an account's codes from every source.
func (tx *Tx) RemoveAllSetupCodes(user UserID) {
	tx.exec(`DELETE FROM setup_codes WHERE user_id = ?1`, user)
}

// SetupCheck is how a sign-in has fared at the set-up code.
type SetupCheck struct {
	SessionID   SessionID
	Passed      SetupSource // empty until it has
	RefusedHash []byte      // the answer last refused
}

var setupChecks = newTable("setup_checks", `session_id, passed, refused_hash`)

func (c *SetupCheck) fields() []any { return []any{&c.SessionID, &c.Passed, &c.RefusedHash} }

// SetupCheck returns a sign-in's check; the zero value if nothing has been tried.
func (tx *Tx) SetupCheck(session SessionID) SetupCheck {
	c := one[SetupCheck](tx, setupChecks.selects+`WHERE session_id = ?1`, session)
	if c != nil {
		return *c
	}
	return SetupCheck{}
}

// PutSetupCheck stores a sign-in's check in place of any other.
func (tx *Tx) PutSetupCheck(c *SetupCheck) {
	if tx.exec(setupChecks.updates, c.fields()...) == 0 {
		tx.exec(setupChecks.insertsWithKey(), c.fields()...)
	}
}
