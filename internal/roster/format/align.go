package format

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
)

// Misaligned refuses a row whose cells may not be under their headings. A cell too many counts even when it is empty,
// since it may be the last column's, pushed along.
func (h Header) Misaligned(r Row) error {
	const remedy = "Put quotes round any cell that holds the separator"
	switch {
	case r.Fault != "":
		return account.Refuse("", "%s", r.Fault)
	case len(r.Cells) > len(h.Cells):
		return account.Refuse("", "The row has %d cells and the header %d. %s, or remove the extra cell.",
			len(r.Cells), len(h.Cells), remedy)
	case len(r.Cells) > h.width && filled(r.Cells[h.width:]):
		return account.Refuse("", "The row has a value after the last heading. %s, or give the column a heading.",
			remedy)
	}
	return nil
}

// Repeats reports whether a row is the header again, as in exports that were joined end to end.
func (h Header) Repeats(r Row) bool {
	return len(r.Cells) >= h.width && slices.Equal(r.Cells[:h.width], h.Cells[:h.width]) && !filled(r.Cells[h.width:])
}

// allowForPadding widens the header of a file whose rows all end in empty cells that the header lacks, as some tools
// write them. A file of refused rows gets no such allowance: that may be just what they have in common.
func (t *Table) allowForPadding() error {
	h := t.Header
	if h.added() > 0 {
		return nil
	}
	rows, width, inPlace := 0, maxColumns, false
	err := t.Walk(func(r Row) error {
		if r.Number <= h.Number || r.Fault != "" || h.Repeats(r) {
			return nil
		}
		rows++
		width = min(width, len(r.Cells))
		if width <= len(h.Cells) {
			return errEnough
		}
		inPlace = inPlace || !filled(r.Cells[h.width:]) && h.nameIsWhole(r)
		if rows == headerRows {
			return errEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	if rows > 1 && width > len(h.Cells) && inPlace {
		t.Header.Cells = slices.Concat(h.Cells, make([]string, width-len(h.Cells)))
	}
	return nil
}

var givenName = regexp.MustCompile(`^\pL[\pL\pM .'’-]+$`)

// nameIsWhole tells padding from a file in which every "Family, Given" has lost its quotes.
func (h Header) nameIsWhole(r Row) bool {
	place := h.places[columnIndex("name")]
	return place < 0 || strings.Contains(r.Cells[place], ",") || !givenName.MatchString(r.Cells[place+1])
}
