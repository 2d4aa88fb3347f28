package format

import (
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxFormatBytes is Excel's own limit, in characters.
const maxFormatBytes = 255

// layout is a number format that only arranges digits: its literal text, with one of the bytes below for each digit.
// It is empty for any other format. excelize would parse the format again for each cell, at a cost that the file sets.
type layout string

// What a digit's place shows when the number is too short for it. XML cannot hold these bytes.
const (
	orZero    = "\x01"
	orSpace   = "\x02"
	orNothing = "\x03"
)

var formatPiece = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]]*\]|[_*].|(?s:.)`)

func layoutOf(code string) layout {
	if code == "@" || strings.EqualFold(code, "General") {
		return orZero
	}
	if len(code) > maxFormatBytes {
		return ""
	}
	var text string
	for _, piece := range formatPiece.FindAllString(code, -1) {
		switch kind := piece[0]; {
		case piece == "0":
			text += orZero
		case piece == "?":
			text += orSpace
		case piece == "#":
			text += orNothing
		case piece == "(", piece == ")", piece == " ", piece == "-":
			text += piece
		case len(piece) == 1:
			return ""
		case kind == '"':
			text += piece[1 : len(piece)-1]
		case kind == '\\':
			text += piece[1:]
		case kind == '_':
			text += " "
		case strings.HasPrefix(piece, "[$"): // a symbol, then a locale
			symbol, _, _ := strings.Cut(piece[2:len(piece)-1], "-")
			text += symbol
		case kind != '[' && kind != '*': // a color and a filler show nothing
			return ""
		}
	}
	if !strings.ContainsAny(text, orZero+orSpace+orNothing) {
		return ""
	}
	return layout(text)
}

// show fills the places from the right. The first takes all the digits that are left.
func (l layout) show(digits string) string {
	digits = strings.TrimLeft(digits, "-0")
	first := strings.IndexAny(string(l), orZero+orSpace+orNothing)
	var shown []byte
	for i, b := range slices.Backward([]byte(l)) {
		switch {
		case b > orNothing[0]:
			shown = append(shown, b)
		case digits != "":
			for more := true; more; more = i == first && digits != "" {
				shown = append(shown, digits[len(digits)-1])
				digits = digits[:len(digits)-1]
			}
		case b == orZero[0]:
			shown = append(shown, '0')
		case b == orSpace[0]:
			shown = append(shown, ' ')
		}
	}
	slices.Reverse(shown)
	return string(shown)
}

func (b *book) readFormats(part string) error {
	layouts := map[string]layout{"": orZero, "0": orZero, "1": orZero, "49": orZero}
	var styles []string
	var list string
	items := 0
	err := b.parse(part, func(m *markup, e xml.StartElement) error {
		switch {
		case m.depth == 2:
			list = e.Name.Local
		case list == "numFmts" && e.Name.Local == "numFmt":
			layouts[xmlAttr(e, "numFmtId")] = layoutOf(xmlAttr(e, "formatCode"))
			items++
		case list == "cellXfs" && e.Name.Local == "xf":
			styles = append(styles, xmlAttr(e, "numFmtId"))
			items++
		}
		if items > maxListed {
			return fmt.Errorf("it has more than %s styles", Grouped(maxListed))
		}
		return nil
	})
	for _, id := range styles {
		b.layouts = append(b.layouts, layouts[id])
	}
	return err
}

// showNumber gives a number as Excel shows it, and why that would not do as an ID, if it would not.
func (b *book) showNumber(raw, style string) (shown, doubt string, err error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(raw), 64)
	if err != nil {
		return "", "", fmt.Errorf("%.40q is not a number", raw)
	}
	format := layout(orZero)
	if style != "" && (style != "0" || len(b.layouts) > 0) {
		i, err := strconv.Atoi(style)
		if err != nil || i < 0 || i >= len(b.layouts) {
			return "", "", fmt.Errorf("the style %.40q is missing", style)
		}
		format = b.layouts[i]
	}
	shown = strconv.FormatFloat(value, 'f', -1, 64)
	switch {
	case math.Abs(value) >= 1e15:
		return shown, "has been rounded: a spreadsheet keeps only 15 digits of a number", nil
	case value != math.Trunc(value) || value < 0:
		return shown, "is a fraction or a negative number", nil
	case format == "":
		return shown, "is formatted as a date, an amount or a rounded number", nil
	}
	// A format that pads with nothing may still cost its length, so it counts in full.
	return format.show(shown), "", b.expanded.add(strings.Count(string(format), orNothing))
}
