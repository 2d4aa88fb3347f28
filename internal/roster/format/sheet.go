package format

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// sheet is one tab of a workbook.
type sheet struct {
	book          *book
	name, part    string
	hidden        bool
	hiddenColumns []columnRange
	header        Header
}

// columnRange counts from one, and includes both ends.
type columnRange struct{ first, last int }

// unseen tells whether a row or column is hidden, or has no size.
func unseen(e xml.StartElement, size string) bool {
	hidden := xmlAttr(e, "hidden")
	return hidden == "1" || hidden == "true" || xmlAttr(e, size) == "0"
}

// walk reads cells as Excel shows them, so a number formatted with leading zeros keeps them.
func (s *sheet) walk(visit func(Row) error) (err error) {
	defer unharmed(&err)
	var current Row
	var stopped error
	finish := func() error {
		if !filled(current.Cells) && len(current.Damage) == 0 && current.Fault == "" {
			return nil
		}
		// A sheet leaves out the empty cells that end a row.
		missing := max(0, len(s.header.Cells)-len(current.Cells))
		current.Cells = append(current.Cells, make([]string, missing)...)
		if err := s.book.expanded.add(len(current.Cells)); err != nil {
			return err
		}
		stopped = visit(current)
		return stopped
	}
	place := -1
	s.hiddenColumns = nil
	err = s.book.parse(s.part, func(m *markup, e xml.StartElement) (err error) {
		switch e.Name.Local {
		case "col":
			s.noteColumns(e)
		case "extLst", "controls", "oleObjects": // their anchors have elements named row
			return m.skip()
		case "row":
			if err := finish(); err != nil {
				return err
			}
			number, err := rowNumber(e, current.Number)
			if err != nil {
				return err
			}
			current = Row{Number: number, Hidden: unseen(e, "ht")}
			place = -1
		case "c":
			place, err = cellPlace(e, current.Number, place)
			if err != nil {
				return err
			}
			return s.readCell(m, e, &current, place)
		}
		return nil
	})
	switch {
	case stopped != nil:
		return stopped
	case err != nil:
		return damaged(fmt.Errorf("sheet %q, row %d: %w", s.name, max(1, current.Number), err))
	}
	return finish()
}

func (s *sheet) noteColumns(e xml.StartElement) {
	if !unseen(e, "width") || len(s.hiddenColumns) == maxColumns {
		return
	}
	// Excel hides nothing for a range that it cannot read.
	first, _ := strconv.Atoi(xmlAttr(e, "min"))
	last, _ := strconv.Atoi(xmlAttr(e, "max"))
	s.hiddenColumns = append(s.hiddenColumns, columnRange{first, last})
}

func (s *sheet) hides(place int) bool {
	return slices.ContainsFunc(
		s.hiddenColumns,
		func(c columnRange) bool { return c.first <= place+1 && place < c.last },
	)
}

func rowNumber(e xml.StartElement, previous int) (int, error) {
	given := xmlAttr(e, "r")
	if given == "" && previous >= MaxRows+headerRows {
		return 0, ErrTooManyRows
	}
	if given == "" {
		return previous + 1, nil
	}
	number, err := strconv.Atoi(given)
	if err != nil || number <= previous || number > MaxRows+headerRows {
		return 0, fmt.Errorf("the next row, numbered %.20q, is out of order", given)
	}
	return number, nil
}

func cellPlace(e xml.StartElement, number, previous int) (int, error) {
	given := xmlAttr(e, "r")
	if given == "" && number > 0 && previous+1 < excelize.MaxColumns {
		return previous + 1, nil
	}
	column, itsRow, err := excelize.CellNameToCoordinates(given)
	if err != nil || itsRow != number || column-1 <= previous {
		return 0, fmt.Errorf("the cell %.20q is out of order", given)
	}
	return column - 1, nil
}

var truthWords = strings.NewReplacer("0", "FALSE", "1", "TRUE")

func (s *sheet) readCell(m *markup, e xml.StartElement, r *Row, place int) error {
	c, err := readContent(m)
	if err != nil {
		return err
	}
	kind := xmlAttr(e, "t")
	text := c.text
	var damage, doubt string
	switch {
	case c.formula && (!c.saved || text == "" && kind != "str"):
		damage = "The cell is a formula with no saved result. Open the workbook in Excel and save it."
	case kind == "e":
		damage = fmt.Sprintf("The cell holds the spreadsheet error %.20q. Put the value in its place.", text)
	case text == "", kind == "str", kind == "inlineStr":
	case kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(s.book.texts) {
			return errors.New("a cell's text is missing")
		}
		text = s.book.texts[i]
	case kind == "b":
		text = truthWords.Replace(text)
	case kind == "d":
		doubt = "has been turned into a date"
	case kind == "" || kind == "n":
		text, doubt, err = s.book.showNumber(text, xmlAttr(e, "s"))
	default:
		err = fmt.Errorf("a cell has the unknown type %.20q", kind)
	}
	if _, free := s.header.FreeColumn(place); free && doubt != "" {
		damage = fmt.Sprintf("%.40q %s. Export it again with the column as text.", text, doubt)
	}
	if err := cmp.Or(err, s.book.expanded.add(len(text))); err != nil {
		return err
	}
	if text = tidyCell(text); text != "" {
		r.put(place, text)
	}
	if damage != "" && s.header.imports(place) {
		r.spoil(place, damage)
	}
	return nil
}

// mentions looks for markup that comes after the rows, without the cost of parsing them.
func (s *sheet) mentions(markup string) (bool, error) {
	part, err := s.book.open(s.part)
	if err != nil {
		return false, damaged(err)
	}
	defer func() { _ = part.Close() }()
	window := make([]byte, 64<<10)
	for {
		n, err := io.ReadFull(part, window[len(markup):])
		found := bytes.Contains(window[:len(markup)+n], []byte(markup))
		if found || err != nil {
			// The walk reports damage, with its row.
			return found, nil
		}
		copy(window, window[n:])
	}
}
