package format

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"empowhr-mfa/internal/account"
)

// Column is one field of a profile, as a roster holds it.
type Column struct {
	Name    string
	aliases []string // PSOPRDEFN's names and PS Query's labels, as heading spells them
	Get     func(*account.Profile) string
	set     func(*account.Profile, string) error
	// Copy gives the first profile the second's value.
	Copy func(to, from *account.Profile)
	// free means that any text will do, so that part of a value looks like a value.
	free bool
}

func (c Column) answersTo(heading string) bool {
	return c.Name == heading || slices.Contains(c.aliases, heading)
}

// Columns are in the order of an export.
var Columns = []Column{
	opridColumn(),
	text("name", func(p *account.Profile) *string { return &p.Name }, "oprdefndesc", "description", "fullname"),
	text("email", func(p *account.Profile) *string { return &p.Email }, "emailid", "emailaddress"),
	identifier("emplid", func(p *account.Profile) *string { return &p.EmplID }, "employeeid"),
	{Name: "role", Get: func(p *account.Profile) string { return string(p.Role) }, set: setRole, Copy: copyRole},
	flag("piv", func(p *account.Profile) *bool { return &p.PIV }, "pivenabled"),
	flag("system", func(p *account.Profile) *bool { return &p.System }, "systemaccount"),
	flag("disabled", func(p *account.Profile) *bool { return &p.Disabled },
		"acctlock", "lockedout", "accountlockedout"),
	identifier("eauth_id", func(p *account.Profile) *string { return &p.EAuthID }, "eauthid", "usdaeauthid"),
}

// formula matches what a spreadsheet would run, behind any apostrophes, and what keptAsText would misread. Export puts
// one more apostrophe in front of such a cell, and import takes one off.
var formula = regexp.MustCompile(`^'*[=+\-@]|^'+\d+$`)

func guard(value string) string {
	if formula.MatchString(value) {
		return "'" + value
	}
	return value
}

func unguard(cell string) string {
	bare, guarded := strings.CutPrefix(cell, "'")
	if guarded && formula.MatchString(bare) {
		return bare
	}
	return cell
}

func text(name string, field func(*account.Profile) *string, aliases ...string) Column {
	return Column{name, aliases, func(p *account.Profile) string { return *field(p) },
		func(p *account.Profile, cell string) error {
			*field(p) = unguard(cell)
			return checkPlaceholder(name, cell)
		}, copier(field), true}
}

// keptAsText is how some tools stop Excel from reading digits as a number: ="007" or '007.
var keptAsText = regexp.MustCompile(`^(?:="(\d*)"|'(\d+))$`)

// idOf is the ID in a cell, without what protects it from a spreadsheet.
func idOf(cell string) string {
	if keptAsText.MatchString(cell) {
		return keptAsText.ReplaceAllString(cell, "$1$2")
	}
	return unguard(cell)
}

// identifier is text that a spreadsheet may have mistaken for a number or a date.
func identifier(name string, field func(*account.Profile) *string, aliases ...string) Column {
	c := text(name, field, aliases...)
	c.set = func(p *account.Profile, cell string) error {
		value := idOf(cell)
		if err := checkID(name, value, *field(p)); err != nil {
			return err
		}
		*field(p) = value
		return nil
	}
	return c
}

func opridColumn() Column {
	c := text("oprid", func(p *account.Profile) *string { return &p.OPRID }, "userid", "operatorid")
	c.set = func(p *account.Profile, cell string) error {
		p.OPRID = idOf(cell)
		return checkOPRID(p.OPRID)
	}
	return c
}

var floatFlag = regexp.MustCompile(`^[01]([.,]0+)?(e\+?0+)?$`)

func flag(name string, field func(*account.Profile) *bool, aliases ...string) Column {
	set := func(p *account.Profile, cell string) error {
		word := strings.ToLower(cell)
		// Tools that hold 0 and 1 as floating-point numbers write them so.
		if len(word) > 1 && floatFlag.MatchString(word) {
			word = word[:1]
		}
		switch word {
		case "":
		case "y", "yes", "true", "1":
			*field(p) = true
		case "n", "no", "false", "0":
			*field(p) = false
		default:
			return account.Refuse(name, "%.40q is neither yes nor no. "+
				"Use Y or N, yes or no, true or false, 1 or 0.", cell)
		}
		return nil
	}
	return Column{
		name,
		aliases,
		func(p *account.Profile) string { return strconv.FormatBool(*field(p)) },
		set,
		copier(field),
		false,
	}
}

func copier[T string | bool](field func(*account.Profile) *T) func(to, from *account.Profile) {
	return func(to, from *account.Profile) { *field(to) = *field(from) }
}

func copyRole(to, from *account.Profile) { to.Role = from.Role }

func setRole(p *account.Profile, cell string) error {
	i := slices.IndexFunc(account.Roles, func(role account.Role) bool {
		return strings.EqualFold(cell, string(role)) || strings.EqualFold(cell, account.RoleTitle(role))
	})
	if i >= 0 {
		p.Role = account.Roles[i]
	} else if cell != "" {
		return account.Refuse("role", "%.40q is not a role. Use employee, ncc, auditor or admin.", cell)
	}
	return nil
}
