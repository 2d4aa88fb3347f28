package format

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/account"
)

// Lines hands each row of a file to write, from the top.
type Lines func(write func(cells []string) error) error

// WriteCSV writes values so that a spreadsheet runs none of them.
func WriteCSV(w io.Writer, rows Lines) error { return writeGuarded(w, rows, guard) }

// unwritable swaps what would not be read back for what an import treats alike. encoding/csv drops a CR, and a file
// with a NUL is not text.
var unwritable = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "\x01")

// RewriteCSV is WriteCSV for cells that came from a file, and must mean the same when they are read again.
func RewriteCSV(w io.Writer, rows Lines) error {
	return writeGuarded(w, rows, func(cell string) string {
		if keptAsText.MatchString(cell) {
			return cell // it runs nothing, and a guard would become part of the ID
		}
		return guard(unguard(unwritable.Replace(cell)))
	})
}

func writeGuarded(w io.Writer, rows Lines, guarded func(string) string) error {
	// Without the mark, Excel reads UTF-8 as the local code page.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	var record []string
	err := rows(func(cells []string) error {
		record = record[:0]
		for _, cell := range cells {
			record = append(record, guarded(cell))
		}
		return out.Write(record)
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// WriteWorkbook makes every cell text, which is the only way to have Excel keep an ID's leading zeros.
func WriteWorkbook(w io.Writer, rows Lines) error {
	const textFormat = 49
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	style, styleErr := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	sheet, err := book.NewStreamWriter("Sheet1")
	if err := errors.Join(styleErr, err); err != nil {
		return err
	}
	if err := sheet.SetColWidth(1, len(Columns), 24); err != nil {
		return err
	}
	number := 0
	err = rows(func(cells []string) error {
		number++
		if number > excelize.TotalRows {
			return account.Refuse("", "A workbook holds %s rows at most. Use CSV.", Grouped(excelize.TotalRows))
		}
		values := make([]any, len(cells))
		for i, cell := range cells {
			values[i] = excelize.Cell{StyleID: style, Value: guard(cell)}
		}
		return sheet.SetRow("A"+strconv.Itoa(number), values)
	})
	if err := errors.Join(err, sheet.Flush()); err != nil {
		return err
	}
	return book.Write(w)
}
