package format

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// bookParts are a workbook's, with … where more can go. Style 1 is 000000, 2 a date and 3 is 00-00.
var bookParts = map[string]string{
	"_rels/.rels":     `<R><Relationship Type="x/officeDocument" Target="xl/workbook.xml"/>…</R>`,
	"xl/workbook.xml": `<w><sheet name="Users" id="a"/>…</w>`,
	"xl/_rels/workbook.xml.rels": `<R><Relationship Id="a" Target="a.xml"/>` +
		`<Relationship Type="x/styles" Target="s.xml"/><Relationship Type="x/sharedStrings" Target="t.xml"/>…</R>`,
	"xl/s.xml": `<s><numFmts><numFmt numFmtId="164" formatCode="000000"/>` +
		`<numFmt numFmtId="165" formatCode="00\-00"/></numFmts>` +
		`<cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="165"/>…</cellXfs></s>`,
	"xl/t.xml": `<t><si><t>` + strings.Repeat("x", 32_000) + `</t></si>…</t>`,
	"xl/a.xml": `<w><cols><col min="2" max="2" hidden="1"/></cols><sheetData><row><c t="str"><v>oprid</v></c>` +
		`<c t="str"><v>emplid</v></c></row>…</sheetData><mergeCell ref="C1:D1"/></w>`,
}

// bookWith makes a workbook with more in one of its parts.
func bookWith(extended, more string) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, text := range bookParts {
		before, after, _ := strings.Cut(text, "…")
		if name == extended {
			before += more
		}
		part, _ := archive.Create(name)
		_, _ = io.WriteString(part, before+after)
	}
	_ = archive.Close()
	return file.Bytes()
}

func bookOf(rows string) []byte { return bookWith("xl/a.xml", rows) }

func describeBook(file []byte) string {
	found, err := openWorkbook(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		return err.Error()
	}
	all := fmt.Sprint(found.Remarks)
	err = found.Walk(func(r Row) error {
		all += fmt.Sprintf("%d%q %v %v\n", r.Number, r.Cells, r.Hidden, r.Damage)
		return nil
	})
	return fmt.Sprint(all, err)
}

const richText = `<row><c t="inlineStr"><is><r><t>A</t></r><r><t>B</t></r><rPh><t>x</t></rPh></is></c></row>`

var sheetCases = map[string]string{
	richText:                                      `2["AB" ""]`,
	`<row><c s="1"><v>42</v></c></row>`:           `2["000042" ""] false map[]`,
	`<row><c s="3"><v>42</v></c></row>`:           `2["00-42" ""] false map[]`,
	`<row hidden="1"><c s=""><v>42</v></c></row>`: `2["42" ""] true`,
	`<row><c s="2"><v>42</v></c></row>`:           "formatted as a date",
	`<row><c><v>2.82E+19</v></c></row>`:           "has been rounded",
	`<row><c t="e"><v>#N/A</v></c></row>`:         "spreadsheet error",
	`<row><c><f>A9</f><v/></c></row>`:             "no saved result",
	`<row><c t="s"><v>7</v></c></row>`:            "text is missing",
	`<row r="5"/><row r="4"/>`:                    "out of order",
	`<row><c r="B2"/><c r="A2"/></row>`:           "out of order",
	"<row r=\"4\"><c><v>\x0b</v></c></row>":       "row 4: XML syntax error",
	`<row>`:                                       "damaged",
	`<row/>`:                                      `"emplid" is hidden`,
	``:                                            "merged cells",
}

func TestSheetIsReadWholeOrRefused(t *testing.T) {
	for rows, want := range sheetCases {
		got := describeBook(bookOf(rows))
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", rows, got, want)
		}
	}
}

func FuzzSheet(f *testing.F) {
	for rows := range sheetCases {
		f.Add(rows)
	}
	f.Fuzz(func(t *testing.T, rows string) {
		got := describeBook(bookOf(rows))
		if strings.Contains(got, "(runtime error") {
			t.Error(got)
		}
	})
}

func archiveOf(name string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	_, _ = archive.Create(name)
	_ = archive.Close()
	return file.String()
}

func TestOtherSpreadsheetFormatsAreNamedWithARemedy(t *testing.T) {
	for format, content := range map[string]string{
		".xls":  "\xD0\xCF\x11\xE0rest",
		".xlsb": archiveOf("xl/workbook.bin"),
		".ods":  archiveOf("content.xml"),
	} {
		_, err := readAll(content)
		kit.Fails(t, err, format, "zeros")
	}
}
