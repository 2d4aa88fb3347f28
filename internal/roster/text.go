package roster

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

const maxRowBytes = 64 << 10

var separators = []struct {
	mark byte
	name string
}{{',', "commas"}, {';', "semicolons"}, {'\t', "tabs"}, {'|', "bars"}}

// splitter reads delimited text. encoding/csv takes neither a lone CR as a line end nor a space after a closing
// quote, and in its lenient mode a stray quote swallows the rows that follow without a word.
type splitter struct {
	in   *bufio.Reader
	mark byte
	line int // the line being read
	row  row
	size int
	cell []byte
}

func splitRows(text io.Reader, mark byte, visit func(row) error) error {
	s := &splitter{in: bufio.NewReaderSize(text, 64<<10), mark: mark, line: 1}
	for {
		s.row = row{number: s.line}
		s.size = 0
		err := s.readRow()
		last := errors.Is(err, io.EOF)
		if err != nil && !last {
			return err
		}
		s.row.unended = last
		if filled(s.row.cells) {
			if err := visit(s.row); err != nil {
				return err
			}
		}
		if last {
			return nil
		}
	}
}

// next returns a byte, with every kind of line end as one \n.
func (s *splitter) next() (byte, error) {
	b, err := s.in.ReadByte()
	s.size++
	if s.size > maxRowBytes {
		return 0, s.refuse("the row runs past " + policy.Size(maxRowBytes) +
			". Look for a quotation mark that is never closed.")
	}
	if b == '\r' {
		ahead, _ := s.in.Peek(1)
		if string(ahead) == "\n" {
			_, _ = s.in.Discard(1)
		}
		b = '\n'
	}
	if b == '\n' {
		s.line++
	}
	return b, err
}

func (s *splitter) readRow() error {
	closed := false
	for {
		b, err := s.next()
		switch {
		case err != nil || b == '\n' || b == s.mark:
			s.row.cells = append(s.row.cells, tidyCell(string(s.cell)))
			s.cell = s.cell[:0]
			closed = false
			if err != nil || b == '\n' {
				return err
			}
		case closed && b != ' ' && b != '\t' && b != 0xC2 && b != 0xA0: // the last two are a no-break space
			return s.refuse("text follows a closing quotation mark. " +
				"Put the whole cell in quotes, and double any quotes inside it.")
		case closed:
		case b == '"' && len(bytes.TrimSpace(s.cell)) == 0:
			if err := s.readQuoted(); err != nil {
				return err
			}
			closed = true
		default:
			s.cell = append(s.cell, b)
		}
	}
}

func (s *splitter) readQuoted() error {
	for {
		b, err := s.next()
		if errors.Is(err, io.EOF) {
			return s.refuse("a quotation mark is never closed.")
		} else if err != nil {
			return err
		}
		if b == '"' {
			ahead, _ := s.in.Peek(1)
			if string(ahead) != `"` {
				return nil
			}
			_, _ = s.in.Discard(1)
		}
		s.cell = append(s.cell, b)
	}
}

func (s *splitter) refuse(cause string) error {
	return account.Refuse("", "Row %d, column %d: %s", s.row.number, len(s.row.cells)+1, cause)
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
