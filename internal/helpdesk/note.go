package helpdesk

import (
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
)

const maxNote = 500

// Note is the agent's account of an action. It goes to the audit record, not to the user.
type Note struct {
	Reason   string
	Ticket   string
	Identity string // how the caller's identity was checked
}

// Text words the note, or refuses it.
func (n Note) Text() (string, error) {
	if account.OneLine(n.Reason) == "" {
		return "", account.Refuse("reason", "Enter a reason.")
	}
	var parts []string
	for _, part := range []struct{ field, label, value string }{
		{"reason", "Reason", n.Reason}, {"ticket", "Ticket", n.Ticket}, {"identity", "Identity check", n.Identity},
	} {
		value := account.OneLine(part.value)
		if err := account.WithinLength(part.field, part.label, value, maxNote); err != nil {
			return "", err
		}
		// A ticket number may well be ten digits.
		if part.field != "ticket" || strings.ContainsFunc(value, phone.Filler) {
			value = phone.MaskNumbers(value)
		}
		if value != "" {
			parts = append(parts, part.label+": "+value)
		}
	}
	return strings.Join(parts, "; "), nil
}
