package roster

import (
	"empowhr-mfa/internal/account"
)

var emailColumn = columnIndex("email")

func enabledPerson(p account.Profile) bool { return !p.System && !p.Disabled }

// losesEmail reports whether a row would silence a person's notices. A gap in an export is likelier than a mailbox
// that has gone, so only an administrator's form may do that.
func losesEmail(p account.Profile, stored *account.User) bool {
	return stored != nil && stored.Email != "" && p.Email == "" && enabledPerson(p)
}

func noEmailWarning(passwords account.PasswordPolicy) string {
	if passwords.Outside {
		return "No email address, so they get no emailed set-up code and no notices."
	}
	return "No email address, so they get no invitation and no notices."
}

func (r *run) warnOfEmail(passwords account.PasswordPolicy, next row, p account.Profile, stored *account.User) {
	cell, present := r.header.cell(next, emailColumn)
	switch {
	case stored == nil && p.Email == "" && enabledPerson(p):
		r.result.Warnings.add(r.note(next, "email", noEmailWarning(passwords)))
	case present && account.OneLine(cell) == "" && p.Email != "":
		warning := "The cell is empty, so " + p.Email + " is kept. To clear it, edit the user."
		r.result.Warnings.add(r.note(next, "email", warning))
	}
}
