package format

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// maxPageTokenBytes leaves room for a page's scripts and styles.
const maxPageTokenBytes = 4 << 20

var (
	errSignInPage = account.Refuse("", "This is a sign-in page, not a roster. "+
		"The export was asked for without being signed in.")
	errNoTable = account.Refuse("", "This is a web page or XML with no table of users, such as an error page. "+
		"Open it to see what it says. A roster has a column headed oprid or User ID, and another that is imported.")
	errBrokenPage = account.Refuse("", "The web page's table is damaged. Export it again.")

	charsetLabel = regexp.MustCompile(`(?i)<(?:meta|\?xml)[^>]*(?:charset|encoding)\s*=\s*["']?([\w-]+)`)
)

// declaredEncoding is the one that a page names, or nil. A page that can be read to name UTF-16 is not in it.
func declaredEncoding(lead []byte) (string, encoding.Encoding) {
	label := charsetLabel.FindSubmatch(lead)
	if label == nil || strings.HasPrefix(strings.ToLower(string(label[1])), "utf") {
		return "", nil
	}
	code, _ := htmlindex.Get(string(label[1])) // nil for an unknown label
	return string(label[1]), code
}

// grid is one HTML table, as far as it has been read.
type grid struct {
	id, span, depth int
	row             Row
	inRow, inCell   bool
	cell            []byte
	damage          string // of the cell being read
	hidden          bool
	// above has, by place, the cells of earlier rows that reach down.
	above []tallCell
	// header and filled are for choosing among tables. Damage is kept only for the header's columns.
	header Header
	filled int
}

type tallCell struct {
	text, damage string
	lastRow      int
}

// page reads the tables of a web page, which is what PeopleSoft saves as .xls.
type page struct {
	open   []*grid
	tables int
	visit  func(*grid, Row) error
	// hiding is the name of the element that hides what is being read, and hidingDepth how many of that name are open.
	hiding      string
	hidingDepth int
	expanded    expansion
}

// openPage finds the one table that is a roster. It reads to the end, so that a page cut short is refused whole.
func openPage(text func() io.Reader, charset string) (*Table, error) {
	var roster *grid
	rows := 0
	err := readPage(text(), func(g *grid, r Row) error {
		rows++
		g.filled++
		if g.filled > headerRows {
			return nil
		}
		if h := readHeader(r); h.known > g.header.known {
			g.header = h
		}
		// A prompt or a form may say "User ID" too, but names no second column.
		if g.header.known < 2 {
			return nil
		}
		if roster != nil && roster != g {
			return account.Refuse("", "More than one table in the page holds a roster. Keep one table to a file.")
		}
		roster = g
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case roster == nil:
		return nil, errNoTable
	case roster.hidden:
		return nil, account.Refuse("", "Only a hidden table in the page has a roster's headings, and it may be out of "+
			"date. Download the query's results again.")
	case rows > roster.filled && roster.row.Number == roster.header.Number:
		return nil, account.Refuse("", "The page has its headings in one table and its rows in another. "+
			"Download the query's results, rather than saving the page that shows them.")
	}
	t := &Table{Format: charset + " HTML table", Header: roster.header, Rows: roster.filled}
	if rows > roster.filled {
		t.Remarks = []string{"Not read: " + policy.Count(rows-roster.filled, "row") + " in the page's other tables."}
	}
	t.Walk = func(visit func(Row) error) error {
		return readPage(text(), func(g *grid, r Row) error {
			if g.id != roster.id {
				return nil
			}
			g.header = roster.header
			return visit(r)
		})
	}
	return t, t.allowForPadding()
}

func readPage(text io.Reader, visit func(*grid, Row) error) error {
	p := &page{visit: visit}
	tokens := html.NewTokenizer(text)
	tokens.SetMaxBuf(maxPageTokenBytes)
	unseen := false
	for {
		var err error
		switch kind := tokens.Next(); {
		case kind == html.ErrorToken:
			return p.finish(tokens.Err())
		case kind == html.TextToken && !unseen:
			err = p.write(tokens.Text())
		case kind == html.StartTagToken, kind == html.SelfClosingTagToken:
			tag := tokens.Token()
			unseen = tag.Data == "script" || tag.Data == "style"
			err = p.start(tag)
		case kind == html.EndTagToken:
			unseen = false
			err = p.end(tokens.Token().Data)
		}
		if err != nil {
			return err
		}
	}
}

func (p *page) finish(cause error) error {
	switch {
	case errors.Is(cause, html.ErrBufferExceeded):
		return errBrokenPage
	case !errors.Is(cause, io.EOF):
		return cause
	case len(p.open) > 0:
		return account.Refuse("", "The web page is cut short: its table never ends. Export it again.")
	}
	return nil
}

// current is the innermost open table, or nil.
func (p *page) current() *grid {
	if len(p.open) == 0 {
		return nil
	}
	return p.open[len(p.open)-1]
}

func (p *page) write(text []byte) error {
	g := p.current()
	if g == nil || !g.inCell {
		return nil
	}
	g.cell = append(g.cell, text...)
	if len(g.cell) > maxRowBytes {
		return account.Refuse("", "Row %d runs past %s.", g.row.Number, policy.Size(maxRowBytes))
	}
	return nil
}

func attribute(tag html.Token, name string) (value string, present bool) {
	for _, a := range tag.Attr {
		if a.Key == name {
			return strings.ToLower(strings.ReplaceAll(a.Val, " ", "")), true
		}
	}
	return "", false
}

func spanOf(tag html.Token, name string) int {
	value, _ := attribute(tag, name)
	span, _ := strconv.Atoi(value) // browsers take what is no number as 1
	return min(max(span, 1), MaxRows)
}

func hides(tag html.Token) bool {
	style, _ := attribute(tag, "style")
	_, hidden := attribute(tag, "hidden")
	return hidden || strings.Contains(style, "display:none") || tag.Data == "template"
}

// containers can hold a table, and always have an end tag.
var containers = []string{"table", "div", "section", "span", "form", "template"}

func (p *page) start(tag html.Token) error {
	if p.hidingDepth == 0 && tag.Type == html.StartTagToken && slices.Contains(containers, tag.Data) && hides(tag) {
		p.hiding = tag.Data
		p.hidingDepth = 1
	} else if p.hidingDepth > 0 && tag.Data == p.hiding {
		p.hidingDepth++
	}
	g := p.current()
	switch tag.Data {
	case "input":
		if kind, _ := attribute(tag, "type"); kind == "password" {
			return errSignInPage
		}
		g.spoil("The cell holds a form's field, not a value.")
	case "br", "p", "div":
		return p.write([]byte(" "))
	case "table":
		if len(p.open) == maxNesting {
			return errBrokenPage
		}
		if p.tables == maxTables {
			return errTooManyTables
		}
		g.spoil("The cell holds a table, not a value.")
		p.tables++
		p.open = append(p.open, &grid{id: p.tables, hidden: p.hidingDepth > 0})
	case "tr":
		if g == nil {
			return errBrokenPage
		}
		err := p.endRow(g)
		g.startRow()
		g.row.Hidden = hides(tag)
		return err
	case "td", "th":
		if g == nil {
			return errBrokenPage
		}
		return g.startCell(tag)
	}
	return nil
}

func (p *page) end(tag string) error {
	if p.hidingDepth > 0 && tag == p.hiding {
		p.hidingDepth--
	}
	g := p.current()
	if g == nil {
		return nil
	}
	switch tag {
	case "td", "th":
		g.endCell()
	case "tr":
		return p.endRow(g)
	case "table":
		p.open = p.open[:len(p.open)-1]
		return p.endRow(g)
	}
	return nil
}

func (p *page) endRow(g *grid) error {
	if !g.inRow {
		return nil
	}
	g.endCell()
	g.fillFromAbove()
	g.inRow = false
	size := len(g.row.Cells)
	for _, cell := range g.row.Cells {
		size += len(cell)
	}
	if err := p.expanded.add(size); err != nil || !filled(g.row.Cells) {
		return err
	}
	return p.visit(g, g.row)
}

func (g *grid) startRow() {
	g.row = Row{Number: g.row.Number + 1, Cells: make([]string, 0, len(g.row.Cells))}
	g.inRow = true
}

// spoil marks the cell being read, if there is one.
func (g *grid) spoil(why string) {
	if g != nil && g.inCell {
		g.damage = why
	}
}

func (g *grid) startCell(tag html.Token) error {
	if !g.inRow {
		g.startRow()
	}
	g.endCell()
	g.fillFromAbove()
	g.inCell = true
	g.span = spanOf(tag, "colspan")
	g.depth = spanOf(tag, "rowspan")
	if len(g.row.Cells)+g.span > maxColumns {
		return errTooManyColumns
	}
	return nil
}

// endCell gives a wide cell's text to its first column, and says nothing of the others.
func (g *grid) endCell() {
	if !g.inCell {
		return
	}
	cell := tallCell{lastRow: g.row.Number + g.depth - 1, damage: g.damage}
	cell.text = tidyCell(strings.Join(strings.Fields(string(g.cell)), " "))
	for range g.span {
		if g.depth > 1 {
			place := len(g.row.Cells)
			g.above = append(g.above, make([]tallCell, max(0, place+1-len(g.above)))...)
			g.above[place] = cell
		}
		g.put(cell)
		cell.text = ""
		cell.damage = missingCell
	}
	g.cell = g.cell[:0]
	g.damage = ""
	g.inCell = false
}

func (g *grid) fillFromAbove() {
	for len(g.row.Cells) < len(g.above) && g.above[len(g.row.Cells)].lastRow >= g.row.Number {
		g.put(g.above[len(g.row.Cells)])
	}
}

func (g *grid) put(cell tallCell) {
	if cell.damage != "" && g.header.imports(len(g.row.Cells)) {
		g.row.spoil(len(g.row.Cells), cell.damage)
	}
	g.row.Cells = append(g.row.Cells, cell.text)
}
