package account

import (
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// Role decides which pages an account may open.
type Role = db.Role

// The roles.
const (
	Employee = db.RoleEmployee
	NCC      = db.RoleNCC
	Auditor  = db.RoleAuditor
	Admin    = db.RoleAdmin
)

// Roles lists them all. Their order means nothing: ask Holds.
var Roles = []Role{Employee, NCC, Auditor, Admin}

// RoleTitle names a role for people.
func RoleTitle(role Role) string {
	return map[Role]string{Employee: "Employee", NCC: "NCC agent", Auditor: "Auditor", Admin: "Administrator"}[role]
}

// Holds reports whether someone with a role may do all that one of the wanted roles may. Everyone holds an employee's,
// and an administrator holds every role. An agent and an auditor do not hold each other's.
func Holds(role Role, wanted ...Role) bool {
	return slices.ContainsFunc(wanted, func(w Role) bool {
		return w == role || w == Employee || role == Admin && slices.Contains(Roles, w)
	})
}

// IsStaff reports whether a role opens other people's accounts.
func IsStaff(role Role) bool { return Holds(role, NCC, Auditor) }

// GrantsRole reports whether an event added an account with a role, or gave it that role.
func GrantsRole(e db.Event, role Role) bool {
	return e.Action == audit.AccountAdded && strings.HasPrefix(e.Detail, RoleTitle(role)) ||
		e.Action == db.Action(mail.RoleChanged) && strings.HasSuffix(e.Detail, RoleTitle(role))
}
