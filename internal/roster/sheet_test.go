package roster

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/test/kit"
)

// bookOf makes a workbook with these rows under a header. Style 1 is 000000, 2 a date and 3 is 00-00.
func bookOf(rows string) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, text := range map[string]string{
		"_rels/.rels":     `<R><Relationship Type="x/officeDocument" Target="xl/workbook.xml"/></R>`,
		"xl/workbook.xml": `<w><sheet name="Users" id="a"/></w>`,
		"xl/_rels/workbook.xml.rels": `<R><Relationship Id="a" Target="a.xml"/>` +
			`<Relationship Type="x/styles" Target="s.xml"/></R>`,
		"xl/s.xml": `<s><numFmts><numFmt numFmtId="164" formatCode="000000"/>` +
			`<numFmt numFmtId="165" formatCode="00\-00"/></numFmts>` +
			`<cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="165"/></cellXfs></s>`,
		"xl/a.xml": `<w><cols><col min="2" max="2" hidden="1"/></cols><sheetData><row><c t="str"><v>oprid</v></c>` +
			`<c t="str"><v>emplid</v></c></row>` + rows + `</sheetData><mergeCell ref="C1:D1"/></w>`,
	} {
		part, _ := archive.Create(name)
		_, _ = io.WriteString(part, text)
	}
	_ = archive.Close()
	return file.Bytes()
}

func describeBook(file []byte) string {
	found, err := openWorkbook(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		return err.Error()
	}
	all := fmt.Sprint(found.remarks)
	err = found.walk(func(r row) error {
		all += fmt.Sprintf("%d%q %v %v\n", r.number, r.cells, r.hidden, r.damage)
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
	s := newService(t)
	for format, content := range map[string]string{
		".xls":  "\xD0\xCF\x11\xE0rest",
		".xlsb": archiveOf("xl/workbook.bin"),
		".ods":  archiveOf("content.xml"),
	} {
		_, err := s.load(content, Options{})
		kit.Fails(t, err, format, "zeros")
	}
}

func TestACoverSheetOrAHiddenOneIsNotImportedUnannounced(t *testing.T) {
	s := newService(t)
	covered := workbook(t, [][]any{{"Criteria"}, {"User ID", "%"}, {"Run by", "BOSS"}}, sampleSheet)
	result := must(s.load(covered, Options{DryRun: true}))(t)
	kit.Equal(t, "added", result.Added.Count, 4)
	kit.Contains(t, fmt.Sprint(result.Remarks), `"Sheet1"`, "was not read")

	book := must(excelize.OpenReader(strings.NewReader(covered)))(t)
	kit.OK(t, book.SetSheetVisible("Sheet2", false))
	result, err := s.load(must(book.WriteToBuffer())(t).String(), Options{DryRun: true})
	kit.Contains(t, fmt.Sprint(result.Remarks, err), "hidden")
}
