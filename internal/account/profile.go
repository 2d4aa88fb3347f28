package account

import (
	"cmp"
	netmail "net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// The stored types that callers above the rules handle.
type (
	// User is an account.
	User = db.User
	// Profile is the part of an account that an administrator edits.
	Profile = db.Profile
)

// The longest each field may be, in characters.
const (
	MaxOPRID  = 30
	MaxName   = 100
	MaxEmail  = 254
	MaxEmplID = 20
	MaxEAuth  = 255
)

// Key is an OPRID as it is matched: without regard to case, outer spaces or the invisible marks of a paste.
func Key(oprid string) string { return strings.ToUpper(trim(oprid)) }

func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// OneLine makes text safe to show on a line: breaks become spaces, and marks that reorder their surroundings go.
func OneLine(text string) string {
	flat := strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Bidi_Control, r):
			return -1
		case unicode.IsControl(r):
			return ' '
		}
		return r
	}, text)
	return norm.NFC.String(trim(strings.Join(strings.Fields(flat), " ")))
}

// WithinLength refuses a field that is too long.
func WithinLength(field, label, value string, most int) error {
	n := utf8.RuneCountInString(value)
	if n > most {
		return Refuse(field, "%s is %d characters long. Use %d or fewer.", label, n, most)
	}
	return nil
}

// CheckProfile tidies a profile and refuses one that breaks a rule.
func CheckProfile(p Profile) (Profile, error) {
	p, faults := ProfileFaults(p)
	return p, cmp.Or(faults...)
}

// ProfileFaults tidies a profile and lists every rule that it breaks, as refusals whose field is the roster column's
// name.
func ProfileFaults(p Profile) (Profile, []error) {
	p.OPRID = trim(p.OPRID)
	p.Name = OneLine(p.Name)
	p.Email = trim(p.Email)
	p.EmplID = OneLine(p.EmplID)
	p.EAuthID = OneLine(p.EAuthID)
	var faults []error
	for _, fault := range [...]error{
		CheckOPRID(p.OPRID),
		cmp.Or(checkText("name", "The name", p.Name, MaxName), refuseIf(p.Name == "", "name", "Enter a name.")),
		cmp.Or(
			checkText("email", "The email address", p.Email, MaxEmail),
			refuseIf(p.Email != "" && !validEmail(p.Email), "email",
				"Enter one email address, like name@agency.example."),
		),
		checkText("emplid", "The employee ID", p.EmplID, MaxEmplID),
		checkText("eauth_id", "The eAuth ID", p.EAuthID, MaxEAuth),
		refuseIf(!slices.Contains(Roles, p.Role), "role", "The role must be employee, ncc, auditor or admin."),
		refuseIf(p.System && p.PIV, "system", "A system account cannot be PIV-enabled."),
		refuseIf(p.System && IsStaff(p.Role), "system",
			"A system account has no second step, so it cannot be an NCC agent, an auditor or an administrator."),
	} {
		if fault != nil {
			faults = append(faults, fault)
		}
	}
	return p, faults
}

func refuseIf(broken bool, field, text string) error {
	if broken {
		return &Refusal{Field: field, Text: text}
	}
	return nil
}

func checkText(field, label, value string, most int) error {
	return cmp.Or(WithinLength(field, label, value, most), undamaged(field, value))
}

func undamaged(field, value string) error {
	if strings.ContainsRune(value, utf8.RuneError) {
		return Refuse(field, "%q has a damaged character, from text saved in the wrong encoding. Type it again.", value)
	}
	return nil
}

// CheckOPRID follows PeopleSoft's rules, and keeps to ASCII because the OPRID travels in an HTTP header.
func CheckOPRID(oprid string) error {
	const barred = `;:&,<>\/"[]()'`
	switch {
	case oprid == "":
		return Refuse("oprid", "Enter a User ID.")
	case strings.ContainsAny(oprid, barred),
		strings.ContainsFunc(oprid, func(r rune) bool { return r <= ' ' || r > '~' }):
		return Refuse("oprid", "A User ID cannot contain spaces, accented letters or any of %s", barred)
	case Key(oprid) == "PPLSOFT":
		return Refuse("oprid", "PeopleSoft reserves the User ID PPLSOFT.")
	}
	return WithinLength("oprid", "The User ID", oprid, MaxOPRID)
}

// AddressCaution is what to say of an address that some mail servers cannot carry. It is empty for any other.
func AddressCaution(address string) string {
	if !mail.NeedsSMTPUTF8(address) {
		return ""
	}
	return address + " has an accented or other special character, which many mail servers refuse. " +
		"If email does not come, use an address without one."
}

// validEmail also wants a dot in the domain: a bare host name is lawful, but here it is a typo that loses every notice.
func validEmail(address string) bool {
	parsed, err := netmail.ParseAddress(address)
	domain := address[strings.LastIndex(address, "@")+1:]
	return err == nil && parsed.Address == address && OneLine(address) == address && strings.Contains(domain, ".")
}
