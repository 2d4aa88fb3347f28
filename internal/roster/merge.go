package roster

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster/format"
)

// totals is how a spreadsheet labels a row of sums.
var totals = regexp.MustCompile(`^(?i:(sub)?totals?|sum|count)$`)

// merge lays a row over a stored profile, or over a new employee's, and lists every fault in it.
func merge(h format.Header, r format.Row, stored *account.User) (p account.Profile, faults []error) {
	p.Role = account.Employee
	if stored != nil {
		p = stored.Profile
	}
	before := p
	if err := h.Misaligned(r); err != nil {
		return p, []error{err}
	}
	faults = h.Fill(&p, r)
	if stored != nil {
		p.OPRID = stored.OPRID
	}
	if stored == nil && p.Email == "" && totals.MatchString(p.OPRID) {
		faults = appendFault(faults, account.Refuse("oprid", "This looks like a row of totals. "+
			"Delete it or, if it is a person, give their email address."))
	}
	if p.Disabled && account.OneLine(p.Name) == "" {
		p.Name = cmp.Or(before.Name, p.OPRID)
	}
	p, broken := account.ProfileFaults(p)
	if account.SameAddress(p.Email, before.Email) || losesEmail(p, stored) {
		p.Email = before.Email
	}
	for _, fault := range broken {
		faults = appendFault(faults, fault)
	}
	return p, faults
}

// appendFault leaves out nil, and a fault that may only follow from an earlier one in the same cell.
func appendFault(faults []error, fault error) []error {
	if fault == nil || slices.ContainsFunc(faults, func(f error) bool { return fieldOf(f) == fieldOf(fault) }) {
		return faults
	}
	return append(faults, fault)
}

func fieldOf(fault error) string {
	refusal, is := errors.AsType[*account.Refusal](fault)
	if !is {
		return ""
	}
	return refusal.Field
}
