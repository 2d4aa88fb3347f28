package roster

import (
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster/format"
)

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

func (r *run) warnOfEmail(passwords account.PasswordPolicy, next format.Row, p account.Profile, stored *account.User) {
	switch {
	case stored == nil && p.Email == "" && enabledPerson(p):
		r.result.Warnings.add(r.note(next, "email", noEmailWarning(passwords)))
	case account.AddressCaution(p.Email) != "" && (stored == nil || stored.Email != p.Email):
		r.result.Warnings.add(r.note(next, "email", account.AddressCaution(p.Email)))
	case r.header.Blank(next, "email") && p.Email != "":
		warning := "The cell is empty, so " + p.Email + " is kept. To clear it, edit the user."
		r.result.Warnings.add(r.note(next, "email", warning))
	}
}
