package account

import (
	"regexp"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// MaskAddress leaves enough for the owner to know which mailbox, and too little for a stranger to write to it.
func MaskAddress(address string) string {
	return string([]rune(address)[:1]) + "***" + address[strings.LastIndex(address, "@"):]
}

var addressInProse = regexp.MustCompile(`[^\s@(<:;,"]+@[^\s@)>:;,"]*[^\s@)>:;,".]`)

// MaskAddresses masks every address in some text, but for the user's work one.
func MaskAddresses(text string, user *User) string {
	return addressInProse.ReplaceAllStringFunc(text, func(address string) string {
		if user != nil && SameAddress(address, user.Email) {
			return address
		}
		return MaskAddress(address)
	})
}

// withoutPersonalAddresses is an event's detail as the audit record may have it, since erasure cannot reach it there.
func withoutPersonalAddresses(action db.Action, user *User, detail string) string {
	matter := mail.Topic(action).Matter()
	if action == audit.Noted || matter == mail.AboutPersonalEmail || matter == mail.ForPersonalEmail {
		return MaskAddresses(detail, user)
	}
	return detail
}
