package roster

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/test/kit"
)

const (
	storedAl = "oprid,name,email,emplid,eauth_id\nAL,Al,al@agency.example,000412,77\n"
	// alAsStored is how an export shows that.
	alAsStored = "AL,Al,al@agency.example,000412,employee,false,false,false,77"
)

// sheetWith has a row for AL, whose emplid in B2 is left to edit.
func sheetWith(t *testing.T, edit func(book *excelize.File) error) string {
	book := must(excelize.OpenReader(strings.NewReader(workbook(t, [][]any{{"oprid", "emplid"}, {"AL"}}))))(t)
	kit.OK(t, edit(book))
	return must(book.WriteToBuffer())(t).String()
}

// savedBySpreadsheet makes every row as wide as the last cell that holds anything.
func savedBySpreadsheet(t *testing.T, content string) string {
	in := csv.NewReader(strings.NewReader(content))
	in.FieldsPerRecord = -1
	rows := must(in.ReadAll())(t)
	width := 0
	for _, row := range rows {
		for place, cell := range row {
			if cell != "" {
				width = max(width, place+1)
			}
		}
	}
	for i, row := range rows {
		rows[i] = slices.Concat(row, make([]string, width))[:width]
	}
	var out strings.Builder
	kit.OK(t, csv.NewWriter(&out).WriteAll(rows))
	return out.String()
}

func TestARefusedRowIsRefusedAgainUntilItIsMended(t *testing.T) {
	t.Parallel()
	const page = "<table><tr><th>oprid<th>piv<th>emplid<th>eauth_id<tr><td>AL"
	newID := strings.Replace(alAsStored, "000412", "000500", 1)
	withPIV := strings.Replace(alAsStored, "employee,false", "employee,true", 1)
	named := func(name string) string { return strings.Replace(alAsStored, ",Al,", ","+name+",", 1) }
	for name, c := range map[string]struct{ content, wrong, right, want string }{
		"a formula with no result": {sheetWith(t, func(book *excelize.File) error {
			return book.SetCellFormula("Sheet1", "B2", "A9")
		}), "#MEND!", "000500", newID},
		"a date": {sheetWith(t, func(book *excelize.File) error {
			date := must(book.NewStyle(&excelize.Style{NumFmt: 14}))(t)
			kit.OK(t, book.SetCellStyle("Sheet1", "B2", "B2", date))
			return book.SetCellInt("Sheet1", "B2", 46082)
		}), "#MEND! 46082", "000500", newID},
		"a key missing from JSON": {
			queryReply(`{"OPRID":"AL","PIV":"maybe"}`, `{"OPRID":"A B","EAUTHID":"5"}`), ",maybe,", ",Y,", withPIV},
		"a key twice in JSON": {
			queryReply(`{"OPRID":"AL","A.EMPLID":"1","B.EMPLID":"2"}`), "#MEND! 2", "000500", newID},
		"a form's field":  {page + "<td><td><input></table>", "#MEND!", "000500", newID},
		"a spanning cell": {page + "<td colspan=3>maybe</table>", ",maybe,", ",Y,", withPIV},
		"a short row":     {"oprid,piv,emplid,eauth_id\nAL,maybe\n", ",maybe,", ",Y,", withPIV},
		"a guarded ID":    {"oprid,piv,emplid\nAL,maybe,=\"000412\"\n", ",maybe,", ",Y,", withPIV},
		"a long value": {
			"oprid,name\nAL," + strings.Repeat("x", 2000) + "\n", "#MEND! " + strings.Repeat("x", 1024) + "…", "Hal",
			named("Hal")},
		"an empty cell too many": {
			"oprid,name,role\nAL,Seven,Hal,\n", "Seven,Hal,#MEND!", `"Seven, Hal",`, named(`"Seven, Hal"`)},
		"a cell too many, and a repeat": {
			"oprid,name\nAL,Seven,Hal\nAL,Seven Hal\n", "Seven,Hal", "Seven Hal", named("Seven Hal")},
		"a stray quote": {
			"oprid,name,piv\nAL,\"Lee \"Bob\"\",N\n", `"#MEND! ""Lee ""Bob"""""`, "Bob Lee", named("Bob Lee")},
		"a heading that is cut": {
			"oprid,piv," + strings.Repeat("n", 5000) + ",emplid_old\nAL,maybe,,9\n", ",maybe,", ",Y,", withPIV},
	} {
		t.Run(name, func(t *testing.T) {
			s := newService(t)
			must(s.load(storedAl, Options{}))(t)
			refuse := func(content string) (rejects string) {
				t.Helper()
				var out strings.Builder
				result := must(s.load(content, Options{SkipBadRows: true, Rejects: &out}))(t)
				kit.Equal(t, "refused rows of "+content, result.Refused.Count, result.Rows)
				kit.Contains(t, s.dump(t, CSV), alAsStored)
				return out.String()
			}
			first := refuse(c.content)
			second := refuse(first)
			kit.Equal(t, "columns of faults", strings.Count(second, "Faults"), 1)
			refuse(second)
			refuse(savedBySpreadsheet(t, first))
			kit.Contains(t, first, c.wrong)
			must(s.load(strings.Replace(first, c.wrong, c.right, 1), Options{SkipBadRows: true}))(t)
			kit.Contains(t, s.dump(t, CSV), c.want+"\r\n")
		})
	}
}

// outcome is who a file would add, and the rows that it would refuse.
func outcome(s *Service, content string) string {
	result, err := s.load(content, Options{DryRun: true})
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, note := range result.Added.First {
		all = append(all, note.OPRID)
	}
	for _, note := range result.Refused.First {
		all = append(all, fmt.Sprint("not ", note.Row))
	}
	return strings.Join(all, ", ")
}

func TestARowOutOfLineIsRefusedAlone(t *testing.T) {
	t.Parallel()
	s := newService(t)
	const head = "oprid,email,name,emplid"
	const a, b, shifted = "\nA,,Al,1", "\nB,,\"Kwon, Bo\",2", "\nS,,Seven,Hal,"
	for content, want := range map[string]string{
		head + a + shifted + b:                        "A, B, not 3",
		head + shifted:                                "not 2",
		head + shifted + "\nT,,Eight,Sal,":            "not 2, not 3",
		head + a + "," + b + "," + shifted + ",":      "A, B, not 4",
		head + "," + a + "," + shifted + "3":          "A, not 3",
		strings.ReplaceAll(head+a+shifted, ",", "\t"): "A, not 3",
		"<table><tr><th>oprid<th>name<tr><td>A<td>Al<tr><td>S<td>Seven<td></table>":     "A, not 3",
		workbook(t, [][]any{{"oprid", "name"}, {"A", "Al", ""}, {"S", "Seven", "Hal"}}): "A, not 3",

		head + a + "\nL,,\"Lee, Robert \"Bob\"\",3" + b:   "A, B, not 3",
		head + "\nL,,\"Lee,3" + a + b:                     "A, B, not 2",
		head + b + "\nL,,\"Lee,3" + a:                     "B, A, not 3",
		head + "\nL,,Robert \"Bob\" Lee,3" + a:            "L, A",
		head + "\nL,,\"Lee\nRobert\",3" + a:               "L, A",
		head + "\nL,,\"Lee \"Bob\"\nX,,Jr\nY,,Sr\",3" + a: "A, not 2, not 3, not 4",
		"\"Users\" of March\n" + head + a:                 "A",
	} {
		if !strings.HasPrefix(content, "PK") {
			content += "\n"
		}
		kit.Equal(t, fmt.Sprintf("%.150q", content), outcome(s, content), want)
	}
	kit.Contains(t, outcome(s, head+a+"\nL,,\"Lee, Rob"), "cut short")
	kit.Contains(t, outcome(s, "oprid,\"name\" x\nA,Al\n"), "Row 1, the header")
}

func TestARosterThatIsOnlyHiddenIsRefused(t *testing.T) {
	t.Parallel()
	s := newService(t)
	for _, veryHidden := range []bool{false, true} {
		for _, shown := range [][][]any{{{"Login", "Person"}, {"A", "Al"}}, {{"User ID", "Person"}, {"A", "Al"}}} {
			book := must(excelize.OpenReader(strings.NewReader(workbook(t, shown, sampleSheet))))(t)
			kit.OK(t, book.SetSheetVisible("Sheet2", false, veryHidden))
			kit.Contains(t, outcome(s, must(book.WriteToBuffer())(t).String()), `Only the hidden sheet "Sheet2"`)
		}
	}
	const rows = "<tr><th>oprid<th>name<tr><td>A<td>Al</table>"
	kit.Contains(t, outcome(s, "<table hidden>"+rows), "Only a hidden table")
	kit.Contains(t, outcome(s, `<div style="display: none"><div></div><table>`+rows+"</div>"), "Only a hidden table")
	kit.Equal(t, "after something hidden", outcome(s, "<div hidden><div></div></div><table>"+rows), "A")
}

func TestOnePersonsRowsAreBounded(t *testing.T) {
	t.Parallel()
	s := newService(t)
	rows := "oprid,name\n" + strings.Repeat("A,Al\n", maxRepeats)
	kit.Equal(t, "at the limit", outcome(s, rows), "A")
	kit.Contains(t, outcome(s, rows+"A,Al\n"), "More than 5,000 rows have the User ID A")
}
