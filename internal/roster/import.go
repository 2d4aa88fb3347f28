// Package roster reads lists of users as people really save them, applies them to the accounts, and writes them out.
package roster

import (
	"context"
	"fmt"
	"io"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster/format"
)

// batchRows keeps each transaction short, since sign-ins wait for it.
const batchRows = 1000

// ErrTooLarge refuses a file past policy.RosterBytes.
var ErrTooLarge = format.ErrTooLarge

// Progress is told what is being done, and how far it has come.
type Progress func(doing string, done, total int)

// Options says how to import.
type Options struct {
	DryRun bool
	// Invite is for new users who can have a password, and those whom a change leaves in need of one.
	Invite bool
	// SkipBadRows imports the rest, where otherwise one refused row stops the file.
	SkipBadRows bool
	// Enable lets the file enable accounts that no import disabled.
	Enable bool
	// DisableAbsent disables the accounts that are not in the file, all but system accounts and administrators.
	DisableAbsent bool
	// Disable is how many accounts the operator expects to be disabled. See Result.ToConfirm.
	Disable int
	// FewerThan, unless zero, refuses a file with that many rows or more: a query that fills its limit may have more.
	FewerThan int
	// NotEmpty refuses a file with no rows.
	NotEmpty bool
	// Unattended is for a pull. It disables the accounts that an earlier pull listed and this one does not, and leaves
	// the riskiest changes in Result.Waiting.
	Unattended bool
	// Approved, if set, is all that may be done. Anything else is ErrNotAsPreviewed, and then nothing is changed.
	Approved Preview
	// Rejects, if set, is given the refused rows as CSV, if there are any.
	Rejects  io.Writer
	Progress Progress
}

// Service imports and exports rosters.
type Service struct {
	Accounts *account.Service
}

// run is one import. It reads the file into rows, checks those into changes and rejects, reviews the changes as a
// whole, and applies them.
type run struct {
	Options
	accounts *account.Service
	actor    account.Actor
	header   format.Header
	result   Result

	rows, changes, rejects *backlog

	stock stock
	// anonymous counts the rows that might be anyone's.
	anonymous int
	// sharedEAuthIDs has two of the rows for each eAuth ID that is given to more than one person.
	sharedEAuthIDs map[string][2]int
	// demotions are the changes that take away an administrator, which are judged together and applied last.
	demotions []demotion
	// optional is what options that were not chosen would change.
	optional []Change
	tally    tally
	// renamed has the keys of the accounts for which a rename is proposed.
	renamed      map[string]bool
	firstDoubted string
	// newlyPulled has the keys of the accounts that a pull lists for the first time.
	newlyPulled []string
}

// Import checks every row, and then applies them in batches. A batch that has been applied stays so, and shows as
// unchanged the next time.
func (s *Service) Import(
	ctx context.Context,
	actor account.Actor,
	file *io.SectionReader,
	options Options,
) (Result, error) {
	r := &run{Options: options, accounts: s.Accounts, actor: actor, renamed: map[string]bool{}}
	for _, spool := range []**backlog{&r.rows, &r.changes, &r.rejects} {
		opened, done, err := newBacklog()
		if err != nil {
			return Result{}, err
		}
		defer done()
		*spool = opened
	}
	err := r.plan(ctx, file)
	r.result.tidy()
	if err != nil || r.DryRun || r.result.Refused.Count > 0 && !r.SkipBadRows {
		return r.result, err
	}
	// A pull has left a mass disabling to wait, and a preview was confirmed when it was approved.
	if !r.Unattended && r.Approved == nil {
		if err := r.result.checkConfirmed(r.DisableAbsent, r.Disable); err != nil {
			return r.result, err
		}
	}
	if err = r.markPulled(ctx); err == nil {
		err = r.applyAll(ctx)
	}
	r.result.tidy()
	if err != nil {
		return r.result, fmt.Errorf("the import stopped part-way; run it again to finish: %w", err)
	}
	r.result.Applied = true
	return r.result, nil
}

// plan works out everything that the import would do, and writes nothing to the database.
func (r *run) plan(ctx context.Context, file *io.SectionReader) error {
	if err := r.read(ctx, file); err != nil {
		return err
	}
	if err := r.checkAll(ctx); err != nil {
		return err
	}
	if err := r.refuseMassDoubt(); err != nil {
		return err
	}
	if err := r.findAbsent(ctx); err != nil {
		return err
	}
	r.rows = nil // its index is most of the memory in use
	if err := r.keepAnAdministrator(); err != nil {
		return err
	}
	if err := r.writeRejects(); err != nil {
		return err
	}
	return r.review()
}

func (r *run) progress(doing string, done, total int) {
	if r.Progress != nil {
		r.Progress(doing, done, max(done, total, 1))
	}
}

func (r *run) note(next format.Row, column, text string) Note {
	oprid := fmt.Sprintf("%.40s", account.OneLine(r.header.OPRID(next)))
	return Note{Row: next.Number, Column: r.header.Label(column), OPRID: oprid, Text: text}
}
