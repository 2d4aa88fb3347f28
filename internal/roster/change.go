package roster

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster/format"
)

// Change is what an import does to one account.
type Change struct {
	Row int `json:"row"` // zero for an account that has none
	// Before is the zero Profile for a new account.
	Before account.Profile `json:"before"`
	After  account.Profile `json:"after"`
	// Disputed names the columns that would get back a value which the user disowned, or a former holder had.
	Disputed []string `json:"disputed,omitempty"`
	// Why is the reason that it waits for an administrator, if it does.
	Why string `json:"why,omitempty"`

	// doubted means that it leaves the account in doubt.
	doubted bool
	// withheld is the role that it enables the account without.
	withheld account.Role
}

// Key finds the account as it is before the change.
func (c Change) Key() string { return account.Key(cmp.Or(c.Before.OPRID, c.After.OPRID)) }

func withDisabled(p account.Profile, disabled bool) Change {
	change := Change{Before: p, After: p}
	change.After.Disabled = disabled
	return change
}

func (c Change) creates() bool { return c.Before.OPRID == "" }

func (c Change) disables() bool { return !c.creates() && c.After.Disabled && !c.Before.Disabled }

func (c Change) dropsAbsent() bool { return c.Row == 0 && c.disables() }

func (c Change) readdresses() bool { return !c.creates() && c.After.Email != c.Before.Email }

func administers(p account.Profile) bool { return p.Role == account.Admin && !p.Disabled }

// changedColumns lists those in which two profiles differ.
func changedColumns(a, b account.Profile) (changed []format.Column) {
	if account.SameAddress(a.Email, b.Email) {
		b.Email = a.Email
	}
	for _, c := range format.Columns {
		if a != b && c.Get(&a) != c.Get(&b) {
			changed = append(changed, c)
		}
	}
	return changed
}

// Note words the change.
func (c Change) Note() Note {
	if c.creates() {
		return c.noteOf(c.After.Name + " (" + strings.Join(account.Traits(c.After), ", ") + ")")
	}
	return c.noteOf(c.describe(changedColumns(c.Before, c.After)))
}

func (c Change) noteOf(text string) Note { return Note{Row: c.Row, OPRID: c.After.OPRID, Text: text} }

func (c Change) describe(changed []format.Column) string {
	var parts []string
	for _, col := range changed {
		part := fmt.Sprintf("%s from %q to %q", col.Name, col.Get(&c.Before), col.Get(&c.After))
		if slices.Contains(c.Disputed, col.Name) {
			part += ", which the user disowned or a former holder had"
		}
		parts = append(parts, part)
	}
	if c.dropsAbsent() {
		parts = append(parts, "being absent from the roster")
	}
	return strings.Join(parts, ", ")
}

// access words what the change grants or removes. It is empty for a name, an employee ID, or a new employee.
func (c Change) access() string {
	if c.creates() {
		if !account.IsStaff(c.After.Role) && !c.After.System {
			return ""
		}
		return "new: " + c.Note().Text
	}
	if c.doubted {
		return "may be another person, so nobody signs in until an administrator rules: " + c.Note().Text
	}
	return c.describe(slices.DeleteFunc(changedColumns(c.Before, c.After), func(col format.Column) bool {
		return col.Name == "name" || col.Name == "emplid"
	}))
}

func textsOf(p account.Profile) []string {
	flags := fmt.Sprintf("%.1s%.1s%.1s",
		strconv.FormatBool(p.PIV), strconv.FormatBool(p.System), strconv.FormatBool(p.Disabled))
	return []string{p.OPRID, p.Name, p.Email, p.EmplID, p.EAuthID, string(p.Role), flags}
}

// profileFrom undoes textsOf, and returns the texts that follow.
func profileFrom(t []string) (p account.Profile, rest []string) {
	return account.Profile{
		OPRID:    t[0],
		Name:     t[1],
		Email:    t[2],
		EmplID:   t[3],
		EAuthID:  t[4],
		Role:     account.Role(t[5]),
		PIV:      t[6][0] == 't',
		System:   t[6][1] == 't',
		Disabled: t[6][2] == 't',
	}, t[7:]
}

func (c Change) record() record {
	texts := slices.Concat(textsOf(c.Before), textsOf(c.After), []string{strconv.FormatBool(c.doubted)}, c.Disputed)
	return record{c.Key(), c.Row, texts}
}

func changeOf(r record) Change {
	c := Change{Row: r.number}
	c.Before, r.texts = profileFrom(r.texts)
	c.After, r.texts = profileFrom(r.texts)
	c.doubted, c.Disputed = r.texts[0] == "true", r.texts[1:]
	return c
}
