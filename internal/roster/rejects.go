package roster

import (
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster/format"
)

// reject refuses a row, with every fault that it has.
func (r *run) reject(next format.Row, faults []error) error {
	texts := make([]string, len(faults))
	for i, fault := range faults {
		texts[i] = fault.Error()
		if fieldOf(fault) != "" {
			texts[i] = r.header.Label(fieldOf(fault)) + ": " + texts[i]
		}
	}
	// The note names the first fault's column apart from its text.
	rest := slices.Concat([]string{faults[0].Error()}, texts[1:])
	r.result.Refused.add(r.note(next, fieldOf(faults[0]), strings.Join(rest, " ")))
	if r.Rejects == nil {
		return nil
	}
	all := strings.Join(texts, " ")
	if r.rejects.size > policy.RosterBytes {
		return account.Refuse("", "The refused rows and their faults come to more than %s. Mend the export. "+
			"Row %d, for one: %s", policy.Size(policy.RosterBytes), next.Number, all)
	}
	return r.rejects.add(record{number: next.Number, texts: r.header.Refused(next, all)})
}

// writeRejects gives the rows back in a file that can be mended and imported by itself.
func (r *run) writeRejects() error {
	if len(r.rejects.entries) == 0 {
		return nil
	}
	err := format.RewriteCSV(r.Rejects, func(write func([]string) error) error {
		if err := write(r.header.RefusedHeadings()); err != nil {
			return err
		}
		return r.rejects.walk(func(next record) error { return write(next.texts) })
	})
	if err != nil {
		return fmt.Errorf("write the refused rows: %w", err)
	}
	return nil
}
