package db

// UserID identifies an account.
type UserID int64

// Role decides which pages an account may open.
type Role string

// The roles.
const (
	RoleEmployee Role = "employee"
	RoleNCC      Role = "ncc"
	RoleAuditor  Role = "auditor"
	RoleAdmin    Role = "admin"
)

// Hold is why an account waits for NCC. Empty means it does not.
type Hold string

// The holds.
const (
	HoldLocks     Hold = "locks"     // the second step was locked too many times in a row
	HoldReported  Hold = "reported"  // the user pressed "This wasn't me"
	HoldContained Hold = "contained" // an administrator or operator says that someone else has got in
)

// Disabler is what disabled an account. Empty means staff did, or that nobody can tell.
type Disabler string

// The disablers that an import may undo.
const (
	DisabledByRoster  Disabler = "roster"  // its row said so
	DisabledByAbsence Disabler = "absence" // it had no row
)

// Profile is the part of an account that an administrator edits.
type Profile struct {
	OPRID    string
	Name     string
	Email    string
	EmplID   string
	Role     Role
	PIV      bool
	System   bool
	Disabled bool
	EAuthID  string
}

// User is an account.
type User struct {
	ID UserID
	Profile
	Key                 string // the OPRID as it is matched
	PasswordHash        string
	PasswordByOperator  bool
	PasswordFailures    int
	PasswordLockedUntil Instant
	CodeFailures        int
	FailingBrowser      []byte // the browser that made all of CodeFailures; nil if there were several
	CodeLockedUntil     Instant
	CodeLocks           int
	Hold                Hold
	ExemptUntil         Instant // the end of a PIV exemption
	Findable            bool    // its search terms are stored
	CreatedAt           Instant
	DisabledBy          Disabler
	DisabledAt          Instant
	ErasedAt            Instant // zero again once it is enabled
	PersonalEmail       string  // a second address, for notices only
	IssuedCodeOnly      bool    // until it enrolls, only a set-up code that staff issue opens its wizard
	EnrolledAt          Instant // when it last gained a first method, which it may have lost since
	SignedInAt          Instant // its last completed sign-in
	InDoubt             bool    // it may have passed to another person
	Former              Former
	SuspectPasswords    string // the hashes of those that someone else may know, one to a line
	ReplacedPasswords   string // those of the last few before the present one, likewise
	Pulled              bool   // a pulled roster has listed it
}

var users = newTable("users", `id, oprid, oprid_key, name, email, emplid, role, piv, system, disabled, eauth_id,
	password_hash, password_failures, password_locked_until, code_failures, failing_browser, code_locked_until,
	code_locks, hold, exempt_until, findable, created_at, personal_email, issued_code_only, password_by_operator,
	disabled_by, enrolled_at, signed_in_at, in_doubt, former, disabled_at, erased_at, suspect_passwords,
	replaced_passwords, pulled`)

func (u *User) fields() []any {
	return []any{&u.ID, &u.OPRID, &u.Key, &u.Name, &u.Email, &u.EmplID, &u.Role, &u.PIV, &u.System, &u.Disabled,
		&u.EAuthID, &u.PasswordHash, &u.PasswordFailures, &u.PasswordLockedUntil, &u.CodeFailures, &u.FailingBrowser,
		&u.CodeLockedUntil, &u.CodeLocks, &u.Hold, &u.ExemptUntil, &u.Findable, &u.CreatedAt, &u.PersonalEmail,
		&u.IssuedCodeOnly, &u.PasswordByOperator, &u.DisabledBy, &u.EnrolledAt, &u.SignedInAt, &u.InDoubt, &u.Former,
		&u.DisabledAt, &u.ErasedAt, &u.SuspectPasswords, &u.ReplacedPasswords, &u.Pulled}
}

// User returns the account, or nil.
func (tx *Tx) User(id UserID) *User {
	return one[User](tx, users.selects+`WHERE id = ?1`+tx.lockingAccounts(), id)
}

// UserByKey returns the account, or nil.
func (tx *Tx) UserByKey(key string) *User {
	return one[User](tx, users.selects+`WHERE oprid_key = ?1`+tx.lockingAccounts(), key)
}

// UsersByKeys returns those of the accounts that exist, by key.
func (tx *Tx) UsersByKeys(keys []string) map[string]*User {
	query := users.selects + `WHERE oprid_key IN (` + marks(1, len(keys)) + `)` + tx.lockingAccounts()
	list := many[User](tx, query, arguments(keys)...)
	found := make(map[string]*User, len(list))
	for i := range list {
		found[list[i].Key] = &list[i]
	}
	return found
}

// UserByEAuthID returns the account, or nil.
func (tx *Tx) UserByEAuthID(id string) *User {
	return one[User](tx, users.selects+`WHERE eauth_id = ?1 AND eauth_id <> ''`+tx.lockingAccounts(), id)
}

// AddUser stores a new account and sets its ID.
func (tx *Tx) AddUser(u *User) { u.ID = UserID(tx.insert(users, u.fields())) }

// SaveUser stores an account's changes.
func (tx *Tx) SaveUser(u *User) { tx.exec(users.updates, u.fields()...) }

// LapsedExemptions lists the accounts whose PIV exemption has run out and is not yet cleared.
func (tx *Tx) LapsedExemptions(now Instant) []User {
	return many[User](tx, users.selects+`WHERE exempt_until > 0 AND exempt_until <= ?1`+tx.skippingLocked(), now)
}
