// Package format reads and writes the files that hold a roster: delimited text, workbooks, web pages and query replies.
package format

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// MaxRows is the most rows that a roster may have.
const MaxRows = 2_000_000

// ErrTooLarge refuses a file past policy.RosterBytes.
var ErrTooLarge = account.Refuse("", "The file is larger than %s, unpacked size included. "+
	"Split it, and import the parts one after another.", policy.Size(policy.RosterBytes))

// ErrTooManyRows refuses a file past MaxRows.
var ErrTooManyRows = account.Refuse("", "The file has more than %s rows. "+
	"Split it, and import the parts one after another.", Grouped(MaxRows))

// Grouped writes a number with commas between its thousands.
func Grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Grouped(n/1000), n%1000)
}

// Row is a file's cells on one row. Its number is the one that an editor or a spreadsheet shows.
type Row struct {
	Number int
	Cells  []string
	// Damage says, by place, why a cell cannot be taken at its face, where only the file's format can tell.
	Damage map[int]string
	// Fault says why no cell can be taken to be under its heading, where only the file's format can tell.
	Fault string
	// Hidden means that a spreadsheet does not show the row.
	Hidden bool
	// Unended means that a text stops in this row, with no line break.
	Unended bool
}

// missingCell, as a cell's damage, means that the row says nothing of that column.
const missingCell = "missing"

// errEnough ends a walk early.
var errEnough = errors.New("enough rows")

// walk visits a table's rows that are not empty, from the top. It may be called again.
type walk func(visit func(Row) error) error

// Table is a file's rows and their header.
type Table struct {
	Format string
	Walk   walk
	Header Header
	// Rows is about how many there are, for showing progress.
	Rows int
	// Remarks are about the file as a whole.
	Remarks []string
}

// Open finds a file's header, and refuses a file that cannot be a roster.
func Open(file *io.SectionReader) (*Table, error) {
	t, err := openByContent(file)
	if err != nil {
		return nil, err
	}
	if twice := t.Header.twice; twice != nil {
		return nil, account.Refuse("", "Row %d: the columns %q and %q mean the same. Keep one.",
			t.Header.Number, twice[0], twice[1])
	}
	if t.Header.Fault != "" {
		return nil, account.Refuse("", "Row %d, the header: %s", t.Header.Number, t.Header.Fault)
	}
	t.Header.shorten(&t.Header.Row)
	whole := t.Walk
	t.Walk = func(visit func(Row) error) error {
		return whole(func(r Row) error {
			t.Header.shorten(&r)
			return visit(r)
		})
	}
	return t, nil
}

// openByContent tells the format from the content, since a file's name often lies.
func openByContent(file *io.SectionReader) (*Table, error) {
	if file.Size() > policy.RosterBytes {
		return nil, ErrTooLarge
	}
	start := make([]byte, 512)
	n, err := file.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start = start[:n]
	switch {
	case n == 0:
		return nil, account.Refuse("", "The file is empty.")
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return openWorkbook(file)
	case bytes.HasPrefix(start, []byte("\xD0\xCF\x11\xE0")):
		return nil, account.Refuse("", "This is an old .xls workbook, or one with a password. %s", keepZeros)
	}
	return openText(file, start)
}

func fromStart(file *io.SectionReader) io.Reader { return io.NewSectionReader(file, 0, file.Size()) }

func openText(file *io.SectionReader, start []byte) (*Table, error) {
	name := "UTF-16"
	code := wideEncoding(start)
	if code == nil {
		name = "UTF-8"
		code = encoding.Nop
	}
	census, err := survey(code.NewDecoder().Reader(fromStart(file)))
	lead := leadOf(withoutMark(code.NewDecoder().Reader(fromStart(file))))
	isPage := bytes.HasPrefix(lead, []byte("<"))
	label, declared := declaredEncoding(lead)
	switch {
	case err != nil:
		return nil, err
	case census.notUTF8 > 0 && isPage && declared != nil:
		name = label
		code = declared
	case census.notUTF8 > 0 && (census.accented > 0 || bytes.HasPrefix(start, []byte("\uFEFF"))):
		return nil, account.Refuse("", "Row %d is not UTF-8, but other parts of the file are. "+
			"Retype its accented letters, and save the file as CSV UTF-8.", census.notUTF8)
	case census.notUTF8 > 0 && census.notWestern > 0:
		return nil, account.Refuse("", "Row %d is neither UTF-8 nor Western text in Windows-1252. "+
			"Save the file as CSV UTF-8.", census.notWestern)
	case census.notUTF8 > 0:
		name = "Windows-1252"
		code = charmap.Windows1252
	}
	text := func() io.Reader { return withoutMark(code.NewDecoder().Reader(fromStart(file))) }
	switch {
	case isPage:
		return openPage(text, name)
	case jsonStart.Match(lead):
		return openReply(text)
	case census.filled > MaxRows+headerRows:
		return nil, ErrTooManyRows
	}
	return openDelimited(text, name, census.filled)
}

func openDelimited(text func() io.Reader, charset string, rows int) (*Table, error) {
	var err error
	var best *Table
	for _, s := range separators {
		t := &Table{Format: charset + " text with " + s.name, Rows: rows}
		t.Walk = func(visit func(Row) error) error {
			return splitRows(text(), s.mark, len(t.Header.Cells), visit)
		}
		// Split by the wrong mark, quotes look misplaced. The right one's faults come up when the rows are read.
		found, fault := findHeader(t.Walk)
		t.Header = found
		if best == nil || found.known > best.Header.known {
			best = t
			err = fault
		}
	}
	if best.Header.known > 0 {
		return best, best.allowForPadding()
	}
	if _, refused := errors.AsType[*account.Refusal](err); refused {
		return nil, errNoHeader
	}
	return nil, errors.Join(errNoHeader, err)
}

var jsonStart = regexp.MustCompile(`^(\[\s*)?\{\s*["}]`)

// leadOf is how a text starts. A failure to read it comes up again with the rows.
func leadOf(text io.Reader) []byte {
	lead, _ := bufio.NewReader(text).Peek(4096)
	return bytes.TrimSpace(lead)
}

func withoutMark(text io.Reader) io.Reader {
	in := bufio.NewReaderSize(text, 64<<10)
	lead, _ := in.Peek(3)
	if string(lead) == "\uFEFF" {
		_, _ = in.Discard(3) // they are already in the buffer
	}
	return in
}

// wideEncoding knows UTF-16 by its mark or, lacking one, by the zero beside each plain letter.
func wideEncoding(start []byte) encoding.Encoding {
	switch {
	case len(start) < 2:
		return nil
	case start[0] == 0xFF && start[1] == 0xFE, start[0] != 0 && start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[0] == 0xFE && start[1] == 0xFF, start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// census is what one quick pass over a text tells.
type census struct {
	filled  int // lines that are not empty
	notUTF8 int // the first line that is not valid UTF-8
	// notWestern is the first line with four bytes outside ASCII in a row, as other code pages have and no Western name
	// does.
	notWestern int
	accented   int // characters that only UTF-8 would spell so
}

func survey(text io.Reader) (c census, err error) {
	in := bufio.NewReaderSize(text, 64<<10)
	line := 1
	last := '\n'
	run := 0
	for {
		r, size, err := in.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return c, nil
		case err != nil:
			return c, err
		case r == 0:
			return c, account.Refuse("", "This is not a text file or an .xlsx workbook. "+
				"Save the roster as .xlsx or CSV UTF-8.")
		case r == '\r', r == '\n' && last != '\r':
			line++
		case r == utf8.RuneError && size == 1 && c.notUTF8 == 0:
			c.notUTF8 = line
		case r >= 0xA0 && r < 0x180, r >= 0x2010 && r < 0x2030:
			c.accented++
		}
		run += size
		if r < utf8.RuneSelf {
			run = 0
		} else if run >= 4 && c.notWestern == 0 {
			c.notWestern = line
		}
		if r != '\r' && r != '\n' && (last == '\r' || last == '\n') {
			c.filled++
		}
		last = r
	}
}
