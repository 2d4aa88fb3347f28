package roster

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
)

// A sheet's XML runs to about this many bytes a row. It only sizes the progress bar.
const xmlBytesPerRow = 300

func damaged(cause error) error {
	return account.Refuse("", "The workbook cannot be read (%.200v). "+
		"Open it in Excel and save it again, as .xlsx or CSV UTF-8.", cause)
}

// unharmed turns a panic over a malformed workbook into a refusal.
func unharmed(err *error) {
	cause := recover()
	if cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

func openWorkbook(file *io.SectionReader) (found *table, err error) {
	defer unharmed(&err)
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, damaged(err)
	}
	// archive/zip refuses a part that turns out longer than it says.
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, limit.RosterBytes+1)
		if unpacked > limit.RosterBytes {
			return nil, ErrTooLarge
		}
	}
	book, err := excelize.OpenReader(fromStart(file), excelize.Options{UnzipSizeLimit: limit.RosterBytes})
	if err != nil {
		return nil, damaged(err)
	}
	found, err = rosterSheet(book)
	if err != nil {
		return nil, errors.Join(err, book.Close())
	}
	found.rows = int(unpacked / xmlBytesPerRow)
	found.close = book.Close
	return found, nil
}

// rosterSheet finds the one sheet that has a header.
func rosterSheet(book *excelize.File) (found *table, err error) {
	for _, sheet := range book.GetSheetList() {
		t := &table{format: fmt.Sprintf("Excel workbook, sheet %q", sheet), walk: sheetRows(book, sheet)}
		t.header, err = findHeader(t.walk)
		if err != nil {
			return nil, err
		}
		if t.header.known > 0 && found != nil {
			return nil, account.Refuse("", "More than one sheet holds a roster, %q among them. "+
				"Keep one sheet to a file.", sheet)
		} else if t.header.known > 0 {
			found = t
		}
	}
	if found == nil {
		return nil, errNoHeader
	}
	return found, nil
}

// sheetRows reads cells as Excel shows them, so a number formatted with leading zeros keeps them.
func sheetRows(book *excelize.File, sheet string) walk {
	return func(visit func(row) error) (err error) {
		defer unharmed(&err)
		rows, err := book.Rows(sheet)
		if err != nil {
			return damaged(err)
		}
		defer func() { _ = rows.Close() }()
		for number := 1; rows.Next(); number++ {
			cells, err := rows.Columns()
			if err != nil {
				return damaged(err)
			}
			for i := range cells {
				cells[i] = tidyCell(cells[i])
			}
			if !filled(cells) {
				continue
			}
			if err := visit(row{number: number, cells: cells}); err != nil {
				return err
			}
		}
		if err := rows.Error(); err != nil {
			return damaged(err)
		}
		return nil
	}
}
