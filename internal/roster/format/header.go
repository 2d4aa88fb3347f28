package format

import (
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

// Header is the row that names the columns.
type Header struct {
	Row
	places []int // for each of Columns, where it is; -1 if absent
	known  int   // zero unless there is an OPRID column
	width  int   // up to the last heading that is not empty
	// Ignored lists the unknown headings; twice, a pair that mean the same.
	Ignored, twice []string
}

// heading drops case, spaces and punctuation, and the "A." that PS Query puts before a field's name.
func heading(cell string) string {
	if len(cell) > maxHeadingBytes || strings.HasSuffix(cell, clipMark) {
		return ""
	}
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

func readHeader(r Row) Header {
	h := Header{Row: r, places: slices.Repeat([]int{-1}, len(Columns))}
	for place, cell := range r.Cells {
		if cell == "" {
			continue
		}
		h.width = place + 1
		name := heading(cell)
		i := slices.IndexFunc(Columns, func(c Column) bool { return c.answersTo(name) })
		switch {
		case i < 0:
			h.Ignored = append(h.Ignored, account.OneLine(clip(cell, maxHeadingBytes)))
		case h.places[i] >= 0:
			h.twice = []string{r.Cells[h.places[i]], cell}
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
func findHeader(rows walk) (best Header, err error) {
	seen := 0
	err = rows(func(r Row) error {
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

// cell is a row's value for one of Columns, and whether the row has that cell.
func (h Header) cell(r Row, column int) (value string, present bool) {
	place := h.places[column]
	if place < 0 || place >= len(r.Cells) || r.damageAt(place) == missingCell {
		return "", false
	}
	return r.Cells[place], true
}

// OPRID is a row's User ID as the file spells it.
func (h Header) OPRID(r Row) string {
	value, _ := h.cell(r, 0)
	return idOf(value)
}

// Label is a column's heading as the file spells it.
func (h Header) Label(name string) string {
	i := columnIndex(name)
	if i >= 0 && h.places[i] >= 0 {
		return account.OneLine(h.Cells[h.places[i]])
	}
	return name
}

// imports reports whether a place is that of one of Columns.
func (h Header) imports(place int) bool { return slices.Contains(h.places, place) }

// Key says whose row it is. It is empty if that cannot be told.
func (h Header) Key(r Row) string {
	shifted := h.Misaligned(r) != nil && h.places[0] > h.added()
	oprid := h.OPRID(r)
	key := account.Key(oprid)
	if shifted || r.damageAt(h.places[0]) != "" || account.CheckOPRID(key) != nil || checkOPRID(oprid) != nil {
		return ""
	}
	return key
}

// Value is what a row's cell for one column comes to by itself. It is empty if it cannot be read.
func (h Header) Value(r Row, name string) string {
	i := columnIndex(name)
	cell, _ := h.cell(r, i)
	var p account.Profile
	if cell == "" || h.Misaligned(r) != nil || r.damageAt(h.places[i]) != "" || Columns[i].set(&p, cell) != nil {
		return ""
	}
	return Columns[i].Get(&p)
}

func columnIndex(name string) int {
	return slices.IndexFunc(Columns, func(c Column) bool { return c.Name == name })
}

// Fill gives a profile the values that an aligned row has, and returns a fault for each cell that cannot be read.
func (h Header) Fill(p *account.Profile, r Row) (faults []error) {
	for i, c := range Columns {
		value, present := h.cell(r, i)
		damage := r.damageAt(h.places[i])
		switch {
		case damage != "" && damage != missingCell:
			faults = append(faults, account.Refuse(c.Name, "%s", damage))
		case present:
			if fault := c.set(p, value); fault != nil {
				faults = append(faults, fault)
			}
		}
	}
	for place := range r.Cells {
		if damage := r.damageAt(place); damage != "" && damage != missingCell && !h.imports(place) {
			return append(faults, account.Refuse("", "Column %d: %s", place+1, damage))
		}
	}
	return faults
}

// Blank reports whether a row has a cell for the named column, with nothing in it.
func (h Header) Blank(r Row, name string) bool {
	cell, present := h.cell(r, columnIndex(name))
	return present && account.OneLine(cell) == ""
}

// FreeColumn is the column at a place, if any text will do for it, so that a damaged value would pass for a whole one.
func (h Header) FreeColumn(place int) (c Column, found bool) {
	i := slices.Index(h.places, place)
	if i < 0 || !Columns[i].free {
		return c, false
	}
	return Columns[i], true
}
