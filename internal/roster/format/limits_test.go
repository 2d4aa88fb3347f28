package format

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

// Reading a file of a few megabytes must stay well under what importing an honest one of the limits takes.
const (
	memoryCap = 192 << 20
	timeCap   = time.Minute
)

// repetition is a file, or what goes into one part of a workbook, that is mostly one piece many times over. Each § in
// the piece is its number.
type repetition struct {
	part, head, piece string
	times             int
	tail              string
}

func (r repetition) file() []byte {
	text := bytes.NewBufferString(r.head)
	for i := range r.times {
		text.WriteString(strings.ReplaceAll(r.piece, "§", strconv.Itoa(i+2)))
	}
	text.WriteString(r.tail)
	if r.part != "" {
		return bookWith(r.part, text.String())
	}
	return text.Bytes()
}

// readUnderCap reads every row, and fails the test if that takes too much memory, time or room on disk.
func readUnderCap(t *testing.T, file []byte) error {
	t.Helper()
	runtime.GC()
	size := 0
	done := make(chan error, 1)
	go func() {
		table, err := Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
		if err == nil {
			err = table.Walk(func(r Row) error {
				for _, cell := range r.Cells {
					size += len(cell) + 1
				}
				return nil
			})
		}
		done <- err
	}()
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for start := time.Now(); time.Since(start) < timeCap; {
		if metrics.Read(heap); heap[0].Value.Uint64() > memoryCap {
			t.Fatalf("%d bytes of file took %d of memory", len(file), heap[0].Value.Uint64())
		}
		select {
		case <-time.After(5 * time.Millisecond):
		case err := <-done:
			_, refused := errors.AsType[*account.Refusal](err)
			if size > policy.RosterBytes ||
				err != nil && (!refused || strings.Contains(err.Error(), "(runtime error")) {
				t.Fatalf("%d bytes of file gave %d of cells, and %v", len(file), size, err)
			}
			return err
		}
	}
	t.Fatalf("%d bytes of file took more than %s", len(file), timeCap)
	return nil
}

const (
	sheetPart  = "xl/a.xml"
	pageHead   = "<table><tr><th>oprid<th>name<tr><td>A"
	replyHead  = `{"status":"success","data":{"query":{"numrows":1,"rows":[{"OPRID":"A"`
	replyTail  = `}]}}}`
	writtenOut = "With all that it repeats written out"
)

type costlyFile struct {
	repetition
	want string
}

var costlyFiles = map[string]costlyFile{
	"a shared string down a column": {
		repetition{sheetPart, "", `<row><c><v>§</v></c><c/><c t="s"><v>0</v></c></row>`, 9000, ""}, writtenOut},
	"nested elements":   {repetition{sheetPart, "", "<a>", 100, ""}, "nest more than 32"},
	"nested in a cell":  {repetition{sheetPart, "<row><c>", "<r>", 100, ""}, "nest more than 32"},
	"nested in skipped": {repetition{sheetPart, "<extLst>", "<r>", 100, ""}, "nest more than 32"},
	"attributes":        {repetition{sheetPart, "<row", ` xmlns:a§="b"`, 300, "/>"}, "256 attributes"},
	"a long text":       {repetition{sheetPart, "<row><c><v>", "1234567890", 120_000, ""}, "runs past 1 MiB"},
	"a text in many runs": {
		repetition{"xl/t.xml", "<si>", "<t>" + strings.Repeat("x", 1000) + "</t>", 1100, "</si>"}, "runs past 1 MiB"},
	"one part as two sheets": {repetition{"xl/workbook.xml", "", `<sheet id="a"/>`, 1, ""}, "share the part"},
	"styles":                 {repetition{"xl/s.xml", "", "<xf/>", maxListed, ""}, "100,000 styles"},
	"relations":              {repetition{"_rels/.rels", "", "<Relationship/>", maxListed, ""}, "100,000 parts"},
	"a tall cell": {
		repetition{"", pageHead + "<td rowspan=99999>" + strings.Repeat("x", 60_000), "<tr><td>", 5000, "</table>"},
		writtenOut},
	"a wide cell":           {repetition{"", pageHead, "<td colspan=600>", 2, "</table>"}, "1,000 columns"},
	"nested tables":         {repetition{"", pageHead, "<table><td>", 100, ""}, "damaged"},
	"tables":                {repetition{"", "", "<table></table>", 1001, ""}, "1,000 sheets or tables"},
	"a cell in many tags":   {repetition{"", pageHead, "<b>0123456789", 7000, "</table>"}, "runs past 64 KiB"},
	"a new key in each row": {repetition{"", replyHead, `},{"K§":1`, 1001, replyTail}, "1,000 columns"},
	"one key many times":    {repetition{"", replyHead, `,"K":1`, 12_000, replyTail}, "runs past 64 KiB"},
	"a long JSON value":     {repetition{"", `{"other":"`, "0123456789", 120_000, `"}`}, "runs past 1 MiB"},
	"nested JSON":           {repetition{"", `{"other":`, "[", 20_000, ""}, "damaged"},
	"a wide header":         {repetition{"", "oprid", ",c§", 1000, "\nA\n"}, "1,000 columns"},
}

// slowFiles reach the limit a byte or a cell at a time.
var slowFiles = map[string]costlyFile{
	"a far column": {repetition{sheetPart, "", `<row><c r="ALL§"><v>1</v></c></row>`, 270_000, ""}, writtenOut},
	"wide rows":    {repetition{"", pageHead, "<tr><td colspan=1000>", 270_000, "</table>"}, writtenOut},
	"keys that one row has": {
		repetition{"", replyHead + string(repetition{piece: `,"K§":1`, times: 999}.file()), "},{", 270_000,
			`}],"numrows":270001}}}`}, writtenOut},
	"quotes that each run on": {repetition{"", "oprid,name\n", `A","` + "\n", 100_000, ""}, "Too many rows"},
}

func refuseAll(t *testing.T, files map[string]costlyFile) {
	for name, c := range files {
		t.Run(name, func(t *testing.T) { kit.Fails(t, readUnderCap(t, c.file()), c.want) })
	}
}

func TestWhatRepeatsNestsOrSpansIsBounded(t *testing.T) { refuseAll(t, costlyFiles) }

func TestEmptyCellsCountTowardTheSize(t *testing.T) {
	kit.FullRunOnly(t, "hundreds of millions of cells")
	refuseAll(t, slowFiles)
}

func TestAWorkbooksListOfPartsIsBounded(t *testing.T) {
	for want, part := range map[string]zip.FileHeader{
		"list of parts runs past": {Comment: strings.Repeat("x", 50_000)},
		"parts overlap":           {CompressedSize64: 1000},
	} {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		for i := range 100 {
			next := part
			next.Name = fmt.Sprint(i)
			_, err := archive.CreateRaw(&next)
			kit.OK(t, err)
		}
		kit.OK(t, archive.Close())
		kit.Fails(t, readUnderCap(t, file.Bytes()), want)
	}
}

func FuzzCost(f *testing.F) {
	const mostBytes = 256 << 10
	parts := append(slices.Sorted(maps.Keys(bookParts)), "")
	for _, files := range []map[string]costlyFile{costlyFiles, slowFiles} {
		for _, c := range files {
			f.Add(uint8(slices.Index(parts, c.part)), c.head, c.piece, uint16(min(c.times, 500)), c.tail)
		}
	}
	f.Fuzz(func(t *testing.T, part uint8, head, piece string, times uint16, tail string) {
		r := repetition{parts[int(part)%len(parts)], head, piece, min(int(times), mostBytes/(len(piece)+1)), tail}
		_ = readUnderCap(t, r.file()) // a refusal is a good answer
	})
}
