package account

import (
	"slices"

	"empowhr-mfa/db"
)

// Auth is how someone signed in, in the word that EmpowHR is told.
type Auth string

// The ways.
const (
	AuthPIV      Auth = "piv"
	AuthPasskey  Auth = "passkey"
	AuthCode     Auth = "code"     // any other second step, or a passkey that does not yet count as strong
	AuthPassword Auth = "password" // a system account, which has no second step
)

// Strong reports whether a fake site could not have relayed the sign-in.
func (a Auth) Strong() bool { return a == AuthPIV || a == AuthPasskey }

// AuthOf is the strongest proof that a session has given.
func AuthOf(session *db.Session, user *User) Auth {
	switch {
	case session.Proof == db.ProofPIV:
		return AuthPIV
	case session.StrongPasskey:
		return AuthPasskey
	case user.System:
		return AuthPassword
	}
	return AuthCode
}

// StrongRoles are the staff roles whose work needs a strong sign-in.
type StrongRoles []Role

// Cover reports whether a user needs a strong sign-in on a page that is meant for the given role.
func (r StrongRoles) Cover(user *User, page Role) bool {
	return slices.Contains(r, user.Role) || slices.Contains(r, page)
}
