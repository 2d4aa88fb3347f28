package roster

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"empowhr-mfa/internal/account"
)

// headerRows is how far down the header may be, under titles and a query's prompts.
const headerRows = 25

var errNoHeader = account.Refuse("", "No header row was found in the first %d rows. "+
	"One column must be headed oprid or User ID.", headerRows)

// header is the row that names the columns.
type header struct {
	row
	places []int // for each of columns, where it is; -1 if absent
	known  int   // zero unless there is an OPRID column
	// ignored lists the unknown headings; twice, a pair that mean the same.
	ignored, twice []string
}

// heading drops case, spaces and punctuation, and the "A." that PS Query puts before a field's name.
func heading(cell string) string {
	if len(cell) > 2 && cell[1] == '.' {
		cell = cell[2:]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
}

func readHeader(r row) header {
	h := header{row: r, places: slices.Repeat([]int{-1}, len(columns))}
	for place, cell := range r.cells {
		name := heading(cell)
		i := slices.IndexFunc(columns, func(c column) bool { return c.answersTo(name) })
		switch {
		case i < 0 && cell != "":
			h.ignored = append(h.ignored, account.OneLine(cell))
		case i < 0:
		case h.places[i] >= 0:
			h.twice = []string{r.cells[h.places[i]], cell}
		default:
			h.places[i] = place
			h.known++
		}
	}
	if h.places[0] < 0 {
		h.known = 0
	}
	return h
}

// findHeader takes the early row that names the most columns, since a prompt above it may also say "User ID".
func findHeader(rows walk) (best header, err error) {
	seen := 0
	err = rows(func(r row) error {
		h := readHeader(r)
		if h.known > best.known {
			best = h
		}
		seen++
		if seen == headerRows {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return best, err
}

// cell is a row's value for one of columns, and whether the row has that cell.
func (h header) cell(r row, column int) (value string, present bool) {
	place := h.places[column]
	if place < 0 || place >= len(r.cells) || r.damage[place] == missingCell {
		return "", false
	}
	return r.cells[place], true
}

func (h header) oprid(r row) string {
	value, _ := h.cell(r, 0)
	return idOf(value)
}

// label is a column's heading as the file spells it.
func (h header) label(name string) string {
	i := columnIndex(name)
	if i >= 0 && h.places[i] >= 0 {
		return account.OneLine(h.cells[h.places[i]])
	}
	return name
}

// misaligned refuses a row whose cells may not be under their headings.
func (h header) misaligned(r row) error {
	if len(r.cells) > len(h.cells) && filled(r.cells[len(h.cells):]) {
		return account.Refuse("", "The row has %d cells and the header %d. "+
			"Put quotes round any cell that holds the separator.", len(r.cells), len(h.cells))
	}
	return nil
}

// key says whose row it is. It is empty if that cannot be told.
func (h header) key(r row) string {
	shifted := h.misaligned(r) != nil && h.places[0] > 0
	oprid := h.oprid(r)
	key := account.Key(oprid)
	if shifted || r.damage[h.places[0]] != "" || account.CheckOPRID(key) != nil || checkOPRID(oprid) != nil {
		return ""
	}
	return key
}

// value is what a row's cell for one column comes to by itself. It is empty if it cannot be read.
func (h header) value(r row, name string) string {
	i := columnIndex(name)
	cell, _ := h.cell(r, i)
	var p account.Profile
	if cell == "" || h.misaligned(r) != nil || r.damage[h.places[i]] != "" || columns[i].set(&p, cell) != nil {
		return ""
	}
	return columns[i].get(&p)
}

func columnIndex(name string) int {
	return slices.IndexFunc(columns, func(c column) bool { return c.name == name })
}

// merge lays a row over a stored profile, or over a new employee's, and lists every fault in it.
func (h header) merge(r row, stored *account.User) (p account.Profile, faults []error) {
	p.Role = account.Employee
	if stored != nil {
		p = stored.Profile
	}
	before := p
	if err := h.misaligned(r); err != nil {
		return p, []error{err}
	}
	for i, c := range columns {
		value, present := h.cell(r, i)
		damage := r.damage[h.places[i]]
		switch {
		case damage != "" && damage != missingCell:
			faults = append(faults, account.Refuse(c.name, "%s", damage))
		case present:
			faults = appendFault(faults, c.set(&p, value))
		}
	}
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
