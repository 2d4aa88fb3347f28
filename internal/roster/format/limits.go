package format

import (
	"io"
	"strings"
	"unicode/utf8"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// These keep a small file that repeats, nests or spans from costing more than a plain one of policy.RosterBytes.
// docs/roster.md states them.
const (
	maxColumns = 1000
	// maxTables is for a workbook's sheets and a web page's tables.
	maxTables = 1000
	// maxNesting is for a workbook's elements and a web page's tables.
	maxNesting  = 32
	maxRowBytes = 64 << 10
	// maxTokenBytes is for one tag or text in a workbook, and one value in JSON.
	maxTokenBytes = 1 << 20
	// maxDirectoryBytes is for the list of a workbook's parts, which archive/zip holds in memory.
	maxDirectoryBytes = 4 << 20
	// maxValueBytes is more than any field of a profile takes.
	maxValueBytes = 1 << 10
	// maxHeadingBytes is more than the heading of any of Columns takes.
	maxHeadingBytes = 200
	// ignoredBytes is how much a row keeps of its other columns, for when it is refused and given back.
	ignoredBytes = 4 << 10
)

var (
	errTooManyColumns = account.Refuse("", "The file has more than %s columns.", Grouped(maxColumns))
	errTooManyTables  = account.Refuse("", "The file has more than %s sheets or tables. Keep only the roster.",
		Grouped(maxTables))
	errLongToken = account.Refuse("", "One value or tag in the file runs past %s.", policy.Size(maxTokenBytes))
	errExpands   = account.Refuse("", "With all that it repeats written out, the file is larger than %s. "+
		"Remove the columns that are not imported, or split it.", policy.Size(policy.RosterBytes))
)

// expansion is the size of what one pass has made of a file, as plain text: each cell, and a separator after it.
type expansion int

func (e *expansion) add(bytes int) error {
	*e += expansion(bytes)
	if *e > policy.RosterBytes {
		return errExpands
	}
	return nil
}

// tokenReader stops a decoder that would hold a token of any length in memory. Call next before each token.
type tokenReader struct {
	from io.Reader
	read int
}

func (t *tokenReader) next() { t.read = 0 }

func (t *tokenReader) Read(p []byte) (int, error) {
	if t.read > maxTokenBytes {
		return 0, errLongToken
	}
	n, err := t.from.Read(p[:min(len(p), 32<<10)])
	t.read += n
	return n, err
}

// put sets a cell that comes after all the others. Past maxColumns it drops an empty one, as spreadsheets pad rows.
func (r *Row) put(place int, text string) {
	switch {
	case place < maxColumns:
		r.Cells = append(append(r.Cells, make([]string, place-len(r.Cells))...), text)
	case text != "" && r.Fault == "":
		r.Fault = "The row has more than " + Grouped(maxColumns) + " columns."
	}
}

// shorten cuts the cells that are longer than anything can use.
func (h Header) shorten(r *Row) {
	room := ignoredBytes
	for place, cell := range r.Cells {
		switch {
		case cell == "":
		case !h.imports(place):
			r.Cells[place] = clip(cell, max(room, len(mendMark)))
			room -= len(cell)
		case len(cell) > maxValueBytes:
			r.spoil(place, "The cell is "+Grouped(utf8.RuneCountInString(cell))+" characters long. Shorten it.")
			r.Cells[place] = clip(cell, maxValueBytes)
		}
	}
}

const clipMark = "…"

func clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + clipMark
}
