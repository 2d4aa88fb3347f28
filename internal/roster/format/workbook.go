package format

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// A sheet's XML runs to about this many bytes a row. It only sizes the progress bar.
const xmlBytesPerRow = 300

// keepZeros is the remedy for a format that is not read. Saving as CSV can lose zeros and long numbers.
const keepZeros = "Open it and save it as an Excel workbook (.xlsx) with no password, which keeps leading zeros."

// damaged words a fault in a workbook, unless it is already a refusal.
func damaged(cause error) error {
	if refusal, is := errors.AsType[*account.Refusal](cause); is {
		return refusal
	}
	return account.Refuse("", "The workbook cannot be read: it is damaged (%.200v). "+
		"Export it again, or open it in Excel and save it as .xlsx.", cause)
}

// unharmed turns a panic over a malformed workbook into a refusal.
func unharmed(err *error) {
	cause := recover()
	if cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// rationedFile fails once so many bytes have been read.
type rationedFile struct {
	io.ReaderAt
	left int64
}

func (f *rationedFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.left -= int64(len(p)); f.left < 0 {
		return 0, fmt.Errorf("its list of parts runs past %s", policy.Size(maxDirectoryBytes))
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func openWorkbook(file *io.SectionReader) (found *Table, err error) {
	defer unharmed(&err)
	source := &rationedFile{file, maxDirectoryBytes}
	archive, err := zip.NewReader(source, file.Size())
	if err != nil {
		return nil, damaged(err)
	}
	source.left = math.MaxInt64
	// archive/zip refuses a part that turns out longer than it says.
	var packed, unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, policy.RosterBytes+1)
		if unpacked > policy.RosterBytes {
			return nil, ErrTooLarge
		}
		packed += min(part.CompressedSize64, policy.RosterBytes+1)
		if packed > uint64(file.Size()) {
			return nil, damaged(errors.New("its parts overlap, or are cut short"))
		}
	}
	b, err := readBook(archive)
	if err != nil {
		return nil, err
	}
	found, err = b.rosterSheet()
	if err != nil {
		return nil, err
	}
	found.Rows = int(unpacked / xmlBytesPerRow)
	return found, nil
}

// rosterSheet finds the one sheet that has a header. Beside it, one that only says "User ID" is a cover.
func (b *book) rosterSheet() (*Table, error) {
	var best, rival *sheet
	for _, s := range b.sheets {
		found, err := findHeader(s.walk)
		if err != nil {
			return nil, err
		}
		s.header = found
		switch {
		case best == nil || found.known > best.header.known:
			rival = best
			best = s
		case rival == nil || found.known > rival.header.known:
			rival = s
		}
	}
	if best == nil || best.header.known == 0 {
		return nil, errNoHeader
	}
	if rival != nil && rival.header.known >= min(2, best.header.known) {
		return nil, account.Refuse("", "More than one sheet holds a roster, %q and %q among them. "+
			"Keep one sheet to a file, hidden ones included.", best.name, rival.name)
	}
	if best.hidden {
		return nil, account.Refuse("", "Only the hidden sheet %q has a roster's headings, and it may be out of date. "+
			"Correct the headings of the sheet that you meant, or unhide this one.", best.name)
	}
	remarks, err := best.remarks()
	format := fmt.Sprintf("Excel workbook, sheet %q", best.name)
	rows := func(visit func(Row) error) error {
		b.expanded = 0
		return best.walk(visit)
	}
	return &Table{Format: format, Walk: rows, Header: best.header, Remarks: remarks}, err
}

// remarks tell of what a person looking at the workbook could miss.
func (s *sheet) remarks() ([]string, error) {
	var all []string
	for _, other := range s.book.sheets {
		if other != s && other.header.known > 0 {
			all = append(
				all,
				fmt.Sprintf("The sheet %q names no column but the user ID, and was not read.", other.name),
			)
		}
	}
	for i, place := range s.header.places {
		if place >= 0 && s.hides(place) {
			label := s.header.Label(Columns[i].Name)
			all = append(
				all,
				fmt.Sprintf("The column %q is hidden in the spreadsheet, and counts like any other.", label),
			)
		}
	}
	merged, err := s.mentions("mergeCell ")
	if merged {
		all = append(all, "The sheet has merged cells. A merged value counts only for its first row and column.")
	}
	return all, err
}
