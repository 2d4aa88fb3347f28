package format

import (
	"slices"
	"strconv"
	"strings"
)

// CSV cannot say that a cell is damaged or missing, so a file of refused rows marks it. The marks are shaped like a
// spreadsheet's errors, which no import has ever taken as a value.
const (
	// mendMark starts a cell that must be replaced.
	mendMark = "#MEND!"
	// keepMark is a cell that the row did not have.
	keepMark = "#KEEP!"
)

// addedHeadings are for the columns that a file of refused rows starts with, and an import ignores.
var addedHeadings = []string{"Refused row", "Faults"}

// added is how many of the first columns came from an earlier refusal.
func (h Header) added() int {
	if n := len(addedHeadings); len(h.Cells) > n && slices.Equal(h.Cells[:n], addedHeadings) {
		return n
	}
	return 0
}

// Mended reports whether the file is one of refused rows, and so lists only a few people.
func (h Header) Mended() bool { return h.added() > 0 }

// RefusedHeadings is the header of a file of refused rows.
func (h Header) RefusedHeadings() []string { return slices.Concat(addedHeadings, h.Cells[h.added():]) }

// Refused is a row for that file. Read from there, even after a spreadsheet has saved it, it is refused again.
func (h Header) Refused(r Row, faults string) []string {
	aligned := h.Misaligned(r) == nil
	width := max(len(r.Cells), h.added()+1)
	if aligned {
		// A spreadsheet would fill a short row with empty cells, which clear what is stored.
		width = len(h.Cells)
	}
	cells := make([]string, width)
	copy(cells, r.Cells)
	marked := false
	for place, cell := range cells {
		switch why := r.damageAt(place); {
		case why == missingCell, place >= len(r.Cells) && h.imports(place):
			cells[place] = keepMark
		case why != "":
			cells[place] = toMend(cell)
			marked = marked || place >= h.added()
		}
	}
	// CSV does not show a fault, and a spreadsheet would drop an empty cell too many.
	if last := width - 1; !aligned && !marked && (r.Fault != "" || cells[last] == "") {
		cells[last] = toMend(cells[last])
	}
	return append([]string{strconv.Itoa(r.Number), faults}, cells[h.added():]...)
}

func toMend(cell string) string {
	return strings.TrimSpace(mendMark + " " + strings.TrimSpace(strings.TrimPrefix(cell, mendMark)))
}

// damageAt says why a cell cannot be taken at its face, or is missingCell, or is empty.
func (r Row) damageAt(place int) string {
	switch {
	case place < 0:
		return ""
	case r.Damage[place] != "" || place >= len(r.Cells):
		return r.Damage[place]
	case r.Cells[place] == keepMark:
		return missingCell
	case strings.HasPrefix(r.Cells[place], mendMark):
		return "The cell is marked " + mendMark + ", because it could not be read. Put the right value in its place."
	}
	return ""
}

func (r *Row) spoil(place int, why string) {
	if r.Damage == nil {
		r.Damage = map[int]string{}
	}
	r.Damage[place] = why
}
