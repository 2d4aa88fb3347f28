package format

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"
	"unicode"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

var separators = []struct {
	mark byte
	name string
}{{',', "commas"}, {';', "semicolons"}, {'\t', "tabs"}, {'|', "bars"}}

const (
	neverClosed = "A quotation mark is never closed."
	strayQuote  = "Text follows a closing quotation mark. Put the whole cell in quotes, and double any quotes in it."
	mayContinue = "This line may be part of a cell above it, whose quotation marks are wrong. Mend that row first."
)

// splitter reads delimited text. encoding/csv takes neither a lone CR as a line end nor a space after a closing
// quote, and in its lenient mode a stray quote swallows the rows that follow without a word.
//
// Here a row with wrong quotes is taken to be one line, and is marked. Its cell may really have had line breaks, so the
// lines that follow are in doubt as far as the cell could reach, and then until one is plainly a row.
type splitter struct {
	mark  byte
	width int // of the header; zero until that is found
	line  int // where the next row starts
	row   Row
	// doubting is set by wrong quotes, and reach is the last line that they could cover.
	doubting bool
	reach    int
	reread   expansion
}

func splitRows(text io.Reader, mark byte, width int, visit func(Row) error) error {
	s := &splitter{mark: mark, width: width, line: 1}
	rows := bufio.NewScanner(text)
	rows.Buffer(make([]byte, 4*maxRowBytes), 0)
	rows.Split(s.split)
	for rows.Scan() {
		if filled(s.row.Cells) {
			if err := visit(s.row); err != nil {
				return err
			}
		}
	}
	return rows.Err()
}

// split is a bufio.SplitFunc that leaves its row in s.row.
func (s *splitter) split(ahead []byte, atEOF bool) (int, []byte, error) {
	more := len(ahead) > maxRowBytes
	if len(ahead) == 0 || !atEOF && !more {
		return 0, nil, nil
	}
	text := ahead[:min(len(ahead), maxRowBytes)]
	end, sound := s.readRow(text)
	if !sound || more && end == len(text) {
		s.doubting = true
		s.reach = max(s.reach, s.line+lineBreaks(text[:end]))
		line := lineLength(text)
		if more && line == len(text) {
			return 0, nil, account.Refuse("", "Row %d runs past %s.", s.line, policy.Size(maxRowBytes))
		}
		if s.reread.add(end-line) != nil {
			return 0, nil, account.Refuse("", "Too many rows, up to row %d, have a quotation mark that is never "+
				"closed. Export the file again.", s.line)
		}
		end = line
		if why := s.readBrokenRow(text[:end]); why == neverClosed && end == len(ahead) {
			return 0, nil, account.Refuse("", "The file seems cut short: in its last row, %d, a quotation mark is "+
				"never closed. Export it again.", s.line)
		}
	}
	s.row.Unended = end == len(ahead)
	if bytes.HasPrefix(ahead[end:], []byte("\r\n")) {
		end++
	}
	end = min(end+1, len(ahead))
	s.line += lineBreaks(ahead[:end])
	return end, ahead[:end], nil
}

// readRow reads up to a line break outside quotes. If it meets wrong quotes, end is how far it had looked.
func (s *splitter) readRow(text []byte) (end int, sound bool) {
	s.row = Row{Number: s.line}
	bareQuote := false
	for place, start := 0, 0; ; place++ {
		cell, length, why := s.readCell(text[start:])
		end = start + length
		if why != "" {
			return end, false
		}
		s.row.put(place, cell)
		bareQuote = bareQuote || s.doubting && strings.Contains(cell, `"`) && text[start] != '"'
		if end == len(text) || text[end] != s.mark {
			break
		}
		start = end + 1
	}
	if s.doubting && s.width > 0 && filled(s.row.Cells) {
		if len(s.row.Cells) < s.width || bareQuote {
			s.row.Fault = mayContinue
		} else {
			s.doubting = s.line < s.reach
		}
	}
	return end, true
}

// readCell reads the cell that starts the text, or says why it cannot.
func (s *splitter) readCell(text []byte) (cell string, length int, why string) {
	length = s.bareLength(text)
	inside, quoted := bytes.CutPrefix(bytes.TrimSpace(text[:length]), []byte(`"`))
	if !quoted {
		return tidyCell(string(inside)), length, ""
	}
	start := bytes.IndexByte(text, '"') + 1
	for end := start; ; end += 2 {
		next := bytes.IndexByte(text[end:], '"')
		if next < 0 {
			return "", len(text), neverClosed
		}
		end += next
		if bytes.HasPrefix(text[end:], []byte(`""`)) {
			continue
		}
		length = end + 1 + s.bareLength(text[end+1:])
		if tidyCell(string(text[end+1:length])) != "" {
			return "", length, strayQuote
		}
		return tidyCell(strings.ReplaceAll(string(text[start:end]), `""`, `"`)), length, ""
	}
}

// readBrokenRow splits one line as it was likely meant, and says what is wrong with it. The guess is relied on only if
// it gives as many cells as the header has.
func (s *splitter) readBrokenRow(line []byte) (fault string) {
	s.row = Row{Number: s.line}
	for place, start := 0, 0; start <= len(line); place++ {
		cell, length, why := s.readCell(line[start:])
		if why != "" {
			length = len(line) - start
			if fault == "" {
				length = s.brokenLength(line[start:])
			}
			cell = tidyCell(string(line[start : start+length]))
			s.row.spoil(place, why)
			fault = cmp.Or(fault, why)
		}
		s.row.put(place, cell)
		start += length + 1
	}
	if len(s.row.Cells) != s.width || len(s.row.Damage) > 1 {
		s.row.Fault = fault
	}
	return fault
}

// brokenLength ends a cell at the first quote that a separator follows or, with none, at the first separator.
func (s *splitter) brokenLength(text []byte) int {
	start := bytes.IndexByte(text, '"') + 1
	if closing := bytes.Index(text[start:], []byte{'"', s.mark}); closing >= 0 {
		return start + closing + 1
	}
	if bytes.HasSuffix(text[start:], []byte(`"`)) {
		return len(text)
	}
	return s.bareLength(text)
}

func (s *splitter) bareLength(text []byte) int {
	for i, b := range text {
		if b == s.mark || b == '\n' || b == '\r' {
			return i
		}
	}
	return len(text)
}

func lineLength(text []byte) int {
	if end := bytes.IndexAny(text, "\r\n"); end >= 0 {
		return end
	}
	return len(text)
}

func lineBreaks(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}

// tidyCell trims spaces of every kind, invisible marks, and the Ctrl-Z that old Windows tools end a file with.
func tidyCell(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return r == 0x1A || unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
}

func filled(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}
