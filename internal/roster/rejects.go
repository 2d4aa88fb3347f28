package roster

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// reject refuses a row, with every fault that it has.
func (r *run) reject(next row, faults []error) error {
	texts := make([]string, len(faults))
	for i, fault := range faults {
		texts[i] = fault.Error()
		if fieldOf(fault) != "" {
			texts[i] = r.header.label(fieldOf(fault)) + ": " + texts[i]
		}
	}
	// The note names the first fault's column apart from its text.
	rest := slices.Concat([]string{faults[0].Error()}, texts[1:])
	r.result.Refused.add(r.note(next, fieldOf(faults[0]), strings.Join(rest, " ")))
	if r.Rejects == nil {
		return nil
	}
	return r.rejects.add(record{number: next.number, texts: append([]string{strings.Join(texts, " ")}, next.cells...)})
}

// writeRejects gives the rows back as they came, behind two columns that an import ignores. So the file can be mended
// and imported by itself.
func (r *run) writeRejects() error {
	if len(r.rejects.entries) == 0 {
		return nil
	}
	if _, err := io.WriteString(r.Rejects, "\uFEFF"); err != nil {
		return fmt.Errorf("write the refused rows: %w", err)
	}
	out := csv.NewWriter(r.Rejects)
	out.UseCRLF = true
	write := func(cells ...string) error {
		for i, cell := range cells {
			cells[i] = guard(unguard(cell))
			if keptAsText.MatchString(cell) {
				cells[i] = cell // it runs nothing, and a guard would become part of the ID
			}
		}
		return out.Write(cells)
	}
	err := write(append([]string{"Refused row", "Faults"}, r.header.cells...)...)
	if err == nil {
		err = r.rejects.walk(func(next record) error {
			return write(append([]string{strconv.Itoa(next.number)}, next.texts...)...)
		})
	}
	out.Flush()
	err = cmp.Or(err, out.Error())
	if err != nil {
		return fmt.Errorf("write the refused rows: %w", err)
	}
	return nil
}
