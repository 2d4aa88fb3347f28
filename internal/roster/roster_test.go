package roster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster/format"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const sampleExport = "\uFEFFoprid,name,email,emplid,role,piv,system,disabled,eauth_id\r\n" +
	"ADIAZ,\"Díaz, Alma\",adiaz@agency.example,000412,employee,false,false,false,\r\n" +
	"BKWON01,\"Kwon, Bo\",bo.kwon@agency.example,017730,employee,true,false,false,\r\n" +
	"cwolfe,\"Wolfe-O’Hara, Cam\",cwolfe@agency.example,000007,employee,false,false,true,\r\n" +
	"PSBATCH,Nightly batch,,,employee,false,true,false,\r\n"

type failer interface {
	Helper()
	Fatal(...any)
}

func must[T any](value T, err error) func(failer) T {
	return func(t failer) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func newService(t testing.TB) *Service {
	store := must(db.OpenSQLite(context.Background(), fixture.PutEmptyDatabase(t, kit.MemoryFolder(t))))(t)
	t.Cleanup(func() { _ = store.Close() })
	return &Service{&account.Service{Store: store, Keys: must(secret.ParseRing(secret.NewKey()))(t), Clock: time.Now}}
}

func asFile(content string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
}

func (s *Service) load(content string, options Options) (Result, error) {
	return s.Import(context.Background(), account.Operator, asFile(content), options)
}

func (s *Service) dump(t failer, kind Format) string {
	var out strings.Builder
	must(0, s.Export(context.Background(), account.Operator, helpdesk.Everyone, kind, &out))(t)
	return out.String()
}

func workbook(t *testing.T, sheets ...[][]any) string {
	book := excelize.NewFile()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		must(book.NewSheet(name))(t)
		for n, row := range rows {
			must(0, book.SetSheetRow(name, fmt.Sprint("A", n+1), &row))(t)
		}
		sixDigits := must(book.NewStyle(&excelize.Style{CustomNumFmt: new("000000")}))(t)
		must(0, book.SetCellStyle(name, "D4", "D5", sixDigits))(t)
	}
	return must(book.WriteToBuffer())(t).String()
}

var sampleSheet = [][]any{
	{"User profiles", 4}, {},
	{"User ID", "Description", "Email ID", "Empl ID", "PIV Enabled", "System Account", "Locked Out?"},
	{"ADIAZ", "Díaz, Alma", "adiaz@agency.example", 412, false, false, 0},
	{"BKWON01", "Kwon, Bo", "bo.kwon@agency.example", 17730, true, false, 0},
	{"cwolfe", "Wolfe-O’Hara, Cam", "cwolfe@agency.example", "000007", "N", "N", 1},
	{"PSBATCH", "Nightly batch", " ", " ", "N", "Y"},
}

func TestEveryWayOfSavingGivesTheSameRoster(t *testing.T) {
	t.Parallel()
	read := func(name string) string { return string(must(os.ReadFile("testdata/" + name))(t)) }
	plain := read("field-names.csv")
	bigEndian := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder()
	files := map[string]string{
		"field names":                plain,
		"Windows-1252 with a title":  read("query-labels-cp1252.csv"),
		"UTF-16 with tabs":           read("excel-unicode.txt"),
		"xlsx":                       workbook(t, [][]any{{"Notes"}}, sampleSheet),
		"an export":                  sampleExport,
		"UTF-16 big-endian, no mark": must(bigEndian.String(plain))(t),
		"old Mac line ends":          strings.ReplaceAll(plain, "\n", "\r"),
		"doubled line ends, Ctrl-Z":  strings.ReplaceAll(plain, "\n", "\r\r\n") + "\x1a",
		"stray spaces":               strings.ReplaceAll(plain, `","`, "\" ,\u00a0 \""),
		"decomposed accents":         strings.ReplaceAll(plain, "í", "i\u0301"),
		"a prompt above the header":  "User ID,%\n\n" + plain,
		"a repeated header":          plain + strings.SplitAfter(plain, "\n")[0],
		"semicolons, shuffled": "sep=;\nacctlock;Notes;A.EMPLID;e-mail;NAME;oprid;System;PIV\n" +
			"no;x;=\"000412\";adiaz@agency.example;Díaz, Alma;ADIAZ\n" +
			";;'017730;bo.kwon@agency.example;Kwon, Bo;BKWON01;;yes\n" +
			"True;;000007;cwolfe@agency.example;Wolfe-O’Hara, Cam;cwolfe;0;0\n" +
			";;;;Nightly batch;PSBATCH;1\n",
	}
	for name, content := range files {
		s := newService(t)
		first := must(s.load(content, Options{}))(t)
		again := must(s.load(content, Options{}))(t)
		got := s.dump(t, CSV)
		if got != sampleExport || first.Added.Count != 4 || first.Warnings.Count != 1 || again.Unchanged != 4 {
			t.Errorf("%s: %+v, then %s:\n%s", name, first, again.Summary(), got)
		}
	}
}

func TestOneBadRowIsNamedAndChangesNothing(t *testing.T) {
	s := newService(t)
	must(s.load(sampleExport+"LINKED,L,l@agency.example,,,,,,77\r\n", Options{}))(t)
	before := s.dump(t, CSV)
	for bad, want := range map[string]string{
		"good,G,g@agency.example":               `row 4, good, column "User ID": Row 2 has the same User ID`,
		"A B,N,n@agency.example":                `row 4, A B, column "User ID": A User ID cannot contain`,
		",N,n@agency.example":                   `column "User ID": Enter a User ID`,
		"N,,n@agency.example":                   `column "Name": Enter a name`,
		"N,N,jane.doe@agency":                   `column "Email": Enter one email address`,
		"N,N,not an address":                    `column "Email": Enter one email address`,
		"N,N,n@agency.example,,,maybe":          `column "PIV": "maybe" is neither yes nor no`,
		"N,N,n@agency.example,,boss":            `column "Role": "boss" is not a role`,
		"N,N,n@agency.example,,admin,,Y":        `column "System": A system account has no second step`,
		"N,N,n@agency.example,,,,,5":            `column "eAuth ID": Row 2 has the same eAuth ID`,
		"N,N,n@agency.example,,,,,77":           "already belongs to LINKED",
		"N,N,n@agency.example,,,,,2.82007E+19":  "rewritten as a number",
		"ADIAZ,N,n@agency.example,412":          "without its leading zeros",
		"N,D\uFFFDaz,n@agency.example":          "damaged character",
		"N,\uFFFD,\uFFFD,\uFFFD,,,,\uFFFD":      "column \"Name\": \"\uFFFD\" has a damaged character",
		"N,Last, First,n@agency.example,,,,,,x": "The row has 10 cells and the header 8",
		"N,\"Open,n@agency.example":             "row 4, N: A quotation mark is never closed",
		"N,\"Bo\" Kwon,n@agency.example":        "row 4, N: Text follows a closing",
		"N,D\xedaz,n@agency.example\nM,Díaz":    "Row 4 is not UTF-8",
		"N,\xcb\xe8\xe4\xe5,n@agency.example":   "Row 4 is neither UTF-8 nor Western",
		"N,\"" + strings.Repeat("x", 64<<10):    "runs past 64 KiB",
	} {
		const top = "User ID,Name,Email,Empl ID,Role,PIV,System,eAuth ID\nGOOD,G,g@agency.example,,,,,5\n\n"
		result, err := s.load(top+bad+"\n", Options{})
		got := fmt.Sprint(result.Refused.First, err)
		if !strings.Contains(got, want) || s.dump(t, CSV) != before {
			t.Errorf("%.60q: got %s, want %s", bad, got, want)
		}
	}
}

func TestAnUnusableFileIsRefusedWhole(t *testing.T) {
	s := newService(t)
	before := s.dump(t, CSV)
	for content, want := range map[string]string{
		"oprid,name,User ID\nA,A,A\n":                                      "mean the same",
		"<table><tr><th>oprid<th>name<tr><td>A<td>A":                       "cut short",
		"<table><tr><th>oprid<th>name<tr><td>A<td><table></table></table>": "holds a table",
		workbook(t, sampleSheet, sampleSheet):                              "More than one sheet",
	} {
		result, err := s.load(content, Options{})
		kit.OK(t, ignoreRefusal(err))
		kit.Contains(t, fmt.Sprint(err, result.Refused), want)
		kit.Equal(t, "applied", result.Applied, false)
		kit.Equal(t, "accounts", s.dump(t, CSV), before)
	}
	huge := io.NewSectionReader(nil, 0, policy.RosterBytes+1)
	_, err := s.Import(context.Background(), account.Operator, huge, Options{})
	if !errors.Is(err, ErrTooLarge) {
		t.Errorf("a huge file: got %v", err)
	}
}

func TestWhatIsAbsentIsLeftAlone(t *testing.T) {
	s := newService(t)
	must(s.load(sampleExport, Options{}))(t)
	update := "oprid,piv,disabled,role,shoe size\nbkwon01,,,,9\nCWOLFE,,N,NCC agent,7\n"
	preview := must(s.load(update, Options{DryRun: true}))(t)
	if s.dump(t, CSV) != sampleExport || preview.Summary() != "0 added, 1 changed, 1 unchanged, 0 refused" ||
		fmt.Sprint(preview.Ignored) != "[shoe size]" {
		t.Fatalf("preview: %+v", preview)
	}
	must(s.load(update, Options{}))(t)
	got := s.dump(t, CSV)
	want := strings.Replace(sampleExport, "000007,employee,false,false,true", "000007,ncc,false,false,false", 1)
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func generated(rows int) string {
	var b strings.Builder
	b.WriteString("oprid,name,email,emplid\n")
	for i := range rows {
		fmt.Fprintf(&b, "U%07d,\"Family%d, Given%d\",u%[1]d@agency.example,%07[1]d\n",
			i*7_368_787%10_000_000, i%5000, i%701)
	}
	return b.String()
}

func BenchmarkImport100000(b *testing.B) {
	content := generated(100_000)
	for b.Loop() {
		must(newService(b).load(content, Options{}))(b)
	}
}

func TestAnInterruptedImportIsFinishedByRunningItAgain(t *testing.T) {
	t.Parallel()
	s := newService(t)
	content := generated(1700)
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	progress := func(doing string, _, _ int) {
		if doing == "Importing" {
			interrupt()
		}
	}
	_, err := s.Import(ctx, account.Operator, asFile(content), Options{Invite: true, Progress: progress})
	if !strings.Contains(fmt.Sprint(err), "run it again") {
		t.Fatalf("got %v", err)
	}
	result := must(s.load(content, Options{Invite: true}))(t)
	if result.Summary() != "700 added, 0 changed, 1000 unchanged, 0 refused" || result.Invited != 700 {
		t.Errorf("second run: %s, %d invited", result.Summary(), result.Invited)
	}
	desk := fixture.NewDesk(s.Accounts)
	for i := range 1700 {
		query := fmt.Sprintf("given%d family%d", i%701, i)
		found := must(desk.Search(context.Background(), account.Operator, query, 1))(t)
		if len(found.Users) == 0 {
			t.Fatalf("row %d cannot be found", i)
		}
	}
}

func TestExportImportsBackUnchanged(t *testing.T) {
	kit.FullRunOnly(t, "hundreds of random profiles")
	t.Parallel()
	awkward := rapid.OneOf(rapid.StringN(1, 20, -1),
		rapid.StringMatching(`['=+\-@"]{0,3}[0-9a-z ,;"|\t\n<é]{1,8}`), rapid.StringMatching(`0{1,4}[0-9]{1,6}`))
	profiles := rapid.Custom(func(t *rapid.T) account.Profile {
		return account.Profile{
			OPRID:    rapid.StringMatching(`[=+@-]?[A-Za-z0-9_.|]{1,8}`).Draw(t, "oprid"),
			Name:     awkward.Draw(t, "name"),
			Email:    rapid.StringMatching(`['=+-]{0,2}[a-z]{1,5}@agency\.example`).Draw(t, "email"),
			EmplID:   awkward.Draw(t, "emplid"),
			EAuthID:  awkward.Draw(t, "eauth"),
			Role:     rapid.SampledFrom(account.Roles).Draw(t, "role"),
			PIV:      rapid.Bool().Draw(t, "piv"),
			System:   rapid.IntRange(0, 5).Draw(t, "system") == 0,
			Disabled: rapid.Bool().Draw(t, "disabled"),
		}
	})
	for seed := range 20 {
		source := newService(t)
		create := func(tx *account.Transaction) error {
			for _, profile := range rapid.SliceOfN(profiles, 40, 40).Example(seed) {
				_, _ = tx.Create(profile) // the rules refuse some, and the rest must survive
			}
			return nil
		}
		must(0, source.Accounts.CommitOnSuccess(context.Background(), account.Operator, create))(t)
		want := source.dump(t, CSV)
		must(0, must(format.Open(asFile(want)))(t).Walk(func(r format.Row) error {
			for _, cell := range r.Cells {
				if cell != "" && strings.ContainsAny(cell[:1], "=+-@") {
					return fmt.Errorf("a spreadsheet would run %q", cell)
				}
			}
			return nil
		}))(t)
		for _, kind := range []Format{CSV, XLSX} {
			exported := source.dump(t, kind)
			fresh := newService(t)
			added := must(fresh.load(exported, Options{}))(t)
			again := must(source.load(exported, Options{}))(t)
			got := fresh.dump(t, CSV)
			if got != want || added.Added.Count < 5 || again.Unchanged != added.Added.Count {
				t.Fatalf("seed %d, %s: %v, %v\ngot\n%s\nwant\n%s",
					seed, kind, added.Refused, again.Changed, got, want)
			}
		}
	}
}

// Whatever the bytes, the answer is a result or a refusal, and every row that passes is a valid profile.
func FuzzRoster(f *testing.F) {
	for _, name := range must(filepath.Glob("testdata/*.*"))(f) {
		f.Add(string(must(os.ReadFile(name))(f)))
	}
	f.Add("oprid;name;email\r\"a\" ;\"b\"\"\";c@agency.example")
	s := newService(f)
	f.Fuzz(func(t *testing.T, content string) {
		result, err := s.load(content, Options{DryRun: true})
		if ignoreRefusal(err) != nil {
			t.Fatal(err)
		}
		for _, note := range result.Added.First {
			if strings.ContainsAny(note.OPRID+note.Text, "\r\n\x00") || note.Row < 1 {
				t.Fatalf("passed: %q", note)
			}
		}
	})
}
