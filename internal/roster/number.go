package roster

import (
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// numberFormat is a built-in format's number, or a custom one's code.
type numberFormat struct {
	id   int
	code string
}

func (b *book) readFormats(part string) error {
	var styles struct {
		Custom []struct {
			ID   int    `xml:"numFmtId,attr"`
			Code string `xml:"formatCode,attr"`
		} `xml:"numFmts>numFmt"`
		Cells []struct {
			ID int `xml:"numFmtId,attr"`
		} `xml:"cellXfs>xf"`
	}
	err := b.parse(part, func(d *xml.Decoder, e xml.StartElement) error { return d.DecodeElement(&styles, &e) })
	codes := map[int]string{0: "General", 1: "0", 49: "@"}
	for _, custom := range styles.Custom {
		codes[custom.ID] = custom.Code
	}
	for _, style := range styles.Cells {
		b.formats = append(b.formats, numberFormat{style.ID, codes[style.ID]})
	}
	return err
}

// A format that only lays out digits has no match for notDigitLayout once its literals are gone.
var (
	formatLiteral  = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]]*\]|[_*].`)
	notDigitLayout = regexp.MustCompile(`[^0#?() -]`)
)

// showNumber gives a number as Excel shows it, and why that would not do as an ID, if it would not.
func (b *book) showNumber(raw, style string) (shown, doubt string, err error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(raw), 64)
	if err != nil {
		return "", "", fmt.Errorf("%.40q is not a number", raw)
	}
	format := numberFormat{code: "General"}
	if style != "" && (style != "0" || len(b.formats) > 0) {
		i, err := strconv.Atoi(style)
		if err != nil || i < 0 || i >= len(b.formats) {
			return "", "", fmt.Errorf("the style %.40q is missing", style)
		}
		format = b.formats[i]
	}
	shown = strconv.FormatFloat(value, 'f', -1, 64)
	switch {
	case math.Abs(value) >= 1e15:
		return shown, "has been rounded: a spreadsheet keeps only 15 digits of a number", nil
	case value != math.Trunc(value) || value < 0:
		return shown, "is a fraction or a negative number", nil
	case format.code == "@" || strings.EqualFold(format.code, "General"):
		return shown, "", nil
	case format.code != "" && strings.Trim(format.code, "0") == "":
		return strings.Repeat("0", max(0, len(format.code)-len(shown))) + shown, "", nil
	case format.code == "" || notDigitLayout.MatchString(formatLiteral.ReplaceAllString(format.code, "")):
		return shown, "is formatted as a date, an amount or a rounded number", nil
	}
	shown, err = b.layOut(value, format.code)
	return shown, "", err
}

func (b *book) layOut(value float64, code string) (string, error) {
	const sheet, cell = "Sheet1", "A1"
	style, err := b.scratch.NewStyle(&excelize.Style{CustomNumFmt: &code})
	err = errors.Join(err, b.scratch.SetCellFloat(sheet, cell, value, -1, 64),
		b.scratch.SetCellStyle(sheet, cell, cell, style))
	if err != nil {
		return "", err
	}
	return b.scratch.GetCellValue(sheet, cell)
}
