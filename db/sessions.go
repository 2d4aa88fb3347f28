package db

import "time"

// SessionID identifies a session. It outlasts the renewals of the session's cookie.
type SessionID int64

// Stage is how far a session has come.
type Stage string

// The stages.
const (
	StageEnroll Stage = "enroll" // past the first step, with no second step set up
	StageCode   Stage = "code"   // past the first step, waiting for the second
	StageActive Stage = "active" // signed in
)

// Proof is how a session's first step was taken.
type Proof string

// The proofs.
const (
	ProofPassword Proof = "password"
	ProofEAuth    Proof = "eauth" // eAuth, without a PIV card
	ProofPIV      Proof = "piv"
	ProofPasskey  Proof = "passkey" // a passkey alone
)

// Reason is why a session ended or a sign-in was refused. It is empty while a session lives.
type Reason string

// Intent is what a signed-in user opened the set-up wizard for.
type Intent string

// Session is one browser's sign-in, pending or complete.
type Session struct {
	ID         SessionID
	UserID     UserID
	TokenHash  []byte
	TwinHash   []byte // for a double click: a password's second cookie, or the receipt of a passed step
	BrowserKey []byte // the same for every sign-in from one browser
	Stage      Stage
	Proof      Proof
	Ended      Reason
	Next       string
	Address    string
	Browser    string
	Sends      int // texts and calls asked for in this sign-in
	Intent     Intent
	Replaces   MethodID
	CreatedAt  Instant
	SeenAt     Instant
	VerifiedAt Instant // the last second step or PIV sign-in
	// StrongPasskey is set once a passkey that counts as strong has answered.
	StrongPasskey bool
	// IdleAt is when it goes idle by the limit that held at SeenAt. It is zero if that is not known.
	IdleAt Instant
}

var sessions = newTable("sessions", `id, user_id, token_hash, twin_hash, browser_key, stage, proof, ended, next_path,
	address, browser, sends, intent, replaces, created_at, seen_at, verified_at, strong_passkey, idle_at`)

func (s *Session) fields() []any {
	return []any{&s.ID, &s.UserID, &s.TokenHash, &s.TwinHash, &s.BrowserKey, &s.Stage, &s.Proof, &s.Ended, &s.Next,
		&s.Address, &s.Browser, &s.Sends, &s.Intent, &s.Replaces, &s.CreatedAt, &s.SeenAt, &s.VerifiedAt,
		&s.StrongPasskey, &s.IdleAt}
}

// SessionByToken returns the session, ended or not, or nil.
func (tx *Tx) SessionByToken(hash []byte) *Session {
	tx.lockOwner("sessions", `token_hash = ?1 OR twin_hash = ?1`, hash)
	return one[Session](tx, sessions.selects+`WHERE token_hash = ?1 OR twin_hash = ?1`+tx.lockingRow(), hash)
}

// OpenSessions lists an account's sessions that nothing has ended, newest first. Some may have timed out.
func (tx *Tx) OpenSessions(user UserID) []Session {
	return many[Session](tx, sessions.selects+`WHERE user_id = ?1 AND ended = '' ORDER BY id DESC`, user)
}

// PendingSession returns the account's unfinished sign-in that this browser began after since, or nil.
func (tx *Tx) PendingSession(user UserID, browserKey []byte, since Instant) *Session {
	return one[Session](tx, sessions.selects+`WHERE user_id = ?1 AND ended = '' AND browser_key = ?2
		AND created_at > ?3 AND stage <> 'active' ORDER BY id DESC LIMIT 1`, user, browserKey, since)
}

// AddSession stores a new session and sets its ID.
func (tx *Tx) AddSession(s *Session) {
	s.ID = SessionID(tx.insert(sessions, s.fields()))
}

// SaveSession stores a session's changes.
func (tx *Tx) SaveSession(s *Session) { tx.exec(sessions.updates, s.fields()...) }

// NoteActivity stores a session's SeenAt and IdleAt, unless later ones are stored.
func (tx *Tx) NoteActivity(s *Session) {
	tx.exec(`UPDATE sessions SET seen_at = ?2, idle_at = ?3 WHERE id = ?1 AND seen_at < ?2`, s.ID, s.SeenAt, s.IdleAt)
}

// TouchSession notes activity.
//
// Deprecated: use NoteActivity, which keeps the idle limit with it.
func (tx *Tx) TouchSession(id SessionID, now Instant) { tx.NoteActivity(&Session{ID: id, SeenAt: now}) }

// ShortenIdle makes every open session go idle within a limit of its last activity.
func (tx *Tx) ShortenIdle(limit time.Duration) {
	tx.exec(`UPDATE sessions SET idle_at = seen_at + ?1 WHERE id IN (SELECT id FROM sessions
		WHERE ended = '' AND (idle_at = 0 OR idle_at > seen_at + ?1)`+tx.skippingLocked()+`)`, limit.Milliseconds())
}

// EndSession ends a session and voids its code. The row stays, to tell its browser why.
func (tx *Tx) EndSession(id SessionID, why Reason) {
	tx.RemoveChallenge(id)
	tx.exec(`UPDATE sessions SET ended = ?2 WHERE id = ?1 AND ended = ''`, id, why)
}

// Challenge is what a session has been asked to prove.
type Challenge struct {
	SessionID   SessionID
	MethodID    MethodID // zero while the method is still being set up
	Kind        Kind     // may differ from the method's: a call to a number registered for texts
	Label       string
	Sealed      []byte // the number, the app's key or the passkey ceremony
	CodeHash    []byte
	RefusedHash []byte // the answer last refused
	MessageID   MessageID
	StartedAt   Instant
	ExpiresAt   Instant
	Parked      bool // remembered, but not being asked for
}

var challenges = newTable("challenges",
	`session_id, method_id, kind, label, sealed, code_hash, refused_hash, message_id, started_at, expires_at, parked`)

func (c *Challenge) fields() []any {
	return []any{&c.SessionID, &c.MethodID, &c.Kind, &c.Label, &c.Sealed, &c.CodeHash, &c.RefusedHash, &c.MessageID,
		&c.StartedAt, &c.ExpiresAt, &c.Parked}
}

// Challenge returns the session's challenge, or nil.
func (tx *Tx) Challenge(session SessionID) *Challenge {
	if !tx.held.anAccount {
		tx.lockOwner("sessions", `id = ?1`, session)
	}
	return one[Challenge](tx, challenges.selects+`WHERE session_id = ?1 AND NOT parked`, session)
}

// Draft returns the method that a session is setting up, parked or not, or nil.
func (tx *Tx) Draft(session SessionID, now Instant) *Challenge {
	return one[Challenge](
		tx,
		challenges.selects+`WHERE session_id = ?1 AND method_id = 0 AND expires_at > ?2`,
		session,
		now,
	)
}

// PutChallenge stores a session's challenge in place of any other.
func (tx *Tx) PutChallenge(c *Challenge) {
	if tx.exec(challenges.updates, c.fields()...) == 0 {
		tx.exec(challenges.insertsWithKey(), c.fields()...)
	}
}

// RemoveChallenge voids the session's challenge, if it has one.
func (tx *Tx) RemoveChallenge(session SessionID) {
	tx.exec(`DELETE FROM challenges WHERE session_id = ?1`, session)
}

// Pass is the least of a signed-in session and its account that decides whether a request may reach EmpowHR.
type Pass struct {
	Session Session
	User    User
}

func (p *Pass) fields() []any {
	s := &p.Session
	u := &p.User
	return []any{&s.ID, &s.Proof, &s.Ended, &s.StrongPasskey, &s.CreatedAt, &s.SeenAt, &s.IdleAt,
		&u.ID, &u.OPRID, &u.PIV, &u.System, &u.Disabled, &u.Hold, &u.ExemptUntil, &u.InDoubt}
}

// SignedInSession returns the session with this token, ended or not, if it was ever signed in. Otherwise it is nil.
func (tx *Tx) SignedInSession(tokenHash []byte) *Pass {
	// The limit saves the look in the second index.
	return tx.pass(selectPass+`(s.token_hash = ?1 OR s.twin_hash = ?1) LIMIT 1`, tokenHash)
}

// SignedInSessionByID is SignedInSession for one whose cookie may have been renewed.
func (tx *Tx) SignedInSessionByID(id SessionID) *Pass { return tx.pass(selectPass+`s.id = ?1`, id) }

const selectPass = `SELECT s.id, s.proof, s.ended, s.strong_passkey, s.created_at, s.seen_at, s.idle_at,
	u.id, u.oprid, u.piv, u.system, u.disabled, u.hold, u.exempt_until, u.in_doubt
	FROM sessions s JOIN users u ON u.id = s.user_id WHERE s.stage = 'active' AND `

func (tx *Tx) pass(query string, key any) *Pass {
	pass := one[Pass](tx, query, key)
	if pass != nil {
		pass.Session.Stage = StageActive
	}
	return pass
}

// Pass is SignedInSession, but nil for a session that was ended or whose account is disabled or reported.
//
// Deprecated: use SignedInSession. Those are only some of the ways in which a session ends.
func (tx *Tx) Pass(tokenHash []byte) *Pass {
	pass := tx.SignedInSession(tokenHash)
	if pass == nil || pass.Session.Ended != "" || pass.User.Disabled || pass.User.Hold == HoldReported {
		return nil
	}
	return pass
}
