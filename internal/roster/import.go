package roster

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
)

const (
	// batchRows keeps each transaction short, since sign-ins wait for it.
	batchRows = 1000
	// listed bounds each of a Result's lists.
	listed = 1000
)

// Note is something to say about one row.
type Note struct {
	Row    int    `json:"row"`
	Column string `json:"column"`
	OPRID  string `json:"oprid"`
	Text   string `json:"text"`
}

func (n Note) String() string {
	if n.Column == "" {
		return fmt.Sprintf("row %d, %s: %s", n.Row, n.OPRID, n.Text)
	}
	return fmt.Sprintf("row %d, %s, column %q: %s", n.Row, n.OPRID, n.Column, n.Text)
}

// Notes is a count, with the first of what it counts.
type Notes struct {
	Count int    `json:"count"`
	First []Note `json:"first"`
}

func (n *Notes) add(note Note) {
	n.Count++
	if n.Count <= listed {
		n.First = append(n.First, note)
	}
}

// Result is what an import does, or would do.
type Result struct {
	Format    string   `json:"format"`
	Ignored   []string `json:"ignored"` // unknown columns
	Added     Notes    `json:"added"`
	Changed   Notes    `json:"changed"`
	Unchanged int      `json:"unchanged"`
	Refused   Notes    `json:"refused"`
	Warnings  Notes    `json:"warnings"`
	Invited   int      `json:"invited"`
	// Failure is why a job stopped, if it did.
	Failure string `json:"failure"`
}

// Summary is the counts in one line.
func (r Result) Summary() string {
	return fmt.Sprintf("%d added, %d changed, %d unchanged, %d refused",
		r.Added.Count, r.Changed.Count, r.Unchanged, r.Refused.Count)
}

// Progress is told what is being done, and how far it has come.
type Progress func(doing string, done, total int)

// Options says how to import.
type Options struct {
	DryRun   bool
	Invite   bool // new users who can have a password
	Progress Progress
}

// Service imports and exports rosters.
type Service struct {
	Accounts *account.Service
}

// run is one import.
type run struct {
	Options
	actor   account.Actor
	header  header
	changes *backlog
	result  Result
	// The row where each OPRID and eAuth ID was first seen. Digests keep a million of them small.
	oprids, eAuthIDs map[[16]byte]int32
}

// Import checks every row and, if none is refused, applies them in batches. A batch that has been applied stays so,
// and shows as unchanged the next time.
func (s *Service) Import(
	ctx context.Context,
	actor account.Actor,
	file *io.SectionReader,
	options Options,
) (Result, error) {
	changes, done, err := newBacklog()
	if err != nil {
		return Result{}, err
	}
	defer done()
	r := &run{Options: options, actor: actor, changes: changes}
	if err := s.checkAll(ctx, r, file); err != nil {
		return r.result, err
	}
	if options.DryRun || r.result.Refused.Count > 0 {
		return r.result, nil
	}
	if err := s.applyAll(ctx, r); err != nil {
		return r.result, fmt.Errorf("the import stopped part-way; run it again to finish: %w", err)
	}
	return r.result, nil
}

// checkAll reads the file into the result and the backlog. What it holds in memory is free once it returns.
func (s *Service) checkAll(ctx context.Context, r *run, file *io.SectionReader) error {
	t, err := openTable(file)
	if err != nil {
		return err
	}
	defer func() { _ = t.close() }()
	twice := t.header.twice
	if twice != nil {
		return account.Refuse("", "Row %d: the columns %q and %q mean the same. Keep one.",
			t.header.number, twice[0], twice[1])
	}
	r.header = t.header
	r.result = Result{Format: t.format, Ignored: t.header.ignored}
	r.oprids = map[[16]byte]int32{}
	r.eAuthIDs = map[[16]byte]int32{}
	defer func() {
		r.oprids = nil
		r.eAuthIDs = nil
	}()
	return r.inBatches(ctx, "Checking", t.walk, t.rows, func(rows []row) error {
		return s.Accounts.Read(ctx, func(tx *account.Transaction) error { return r.eachRow(tx, rows, r.check) })
	})
}

func (s *Service) applyAll(ctx context.Context, r *run) error {
	total := len(r.changes.entries)
	err := r.inBatches(ctx, "Importing", r.changes.walk, total, func(rows []row) error {
		defer time.Sleep(account.BatchGap)
		return s.Accounts.CommitOnSuccess(ctx, r.actor, func(tx *account.Transaction) error {
			tx.Bulk = true
			return r.eachRow(tx, rows, r.apply)
		})
	})
	r.changes = nil
	if err == nil && total > 0 {
		err = s.Accounts.CommitOnSuccess(ctx, r.actor, func(tx *account.Transaction) error {
			tx.Record(audit.Imported, nil, r.result.Summary())
			return nil
		})
	}
	if err != nil {
		return err
	}
	return s.Accounts.Index(ctx, 0, func(done int) { r.progress("Making them searchable", done, r.result.Added.Count) })
}

func (r *run) progress(doing string, done, total int) {
	if r.Progress != nil {
		r.Progress(doing, done, max(done, total, 1))
	}
}

// inBatches hands over those of about total rows that are below the header.
func (r *run) inBatches(ctx context.Context, doing string, rows walk, total int, handle func([]row) error) error {
	done := 0
	var batch []row
	flush := func() error {
		done += len(batch)
		if done > MaxRows {
			return errTooManyRows
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(batch) == 0 {
			return nil
		}
		err := handle(batch)
		batch = batch[:0]
		r.progress(doing, done, total)
		return err
	}
	err := rows(func(next row) error {
		// Exports that were joined end to end repeat their header.
		h := r.header
		if next.number <= h.number || slices.Equal(next.cells, h.cells) {
			return nil
		}
		batch = append(batch, next)
		if len(batch) < batchRows {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	return err
}

// eachRow gives each row to a rule, with its account if it has one.
func (r *run) eachRow(
	tx *account.Transaction,
	rows []row,
	rule func(*account.Transaction, row, *account.User) error,
) error {
	if _, err := helpdesk.Authorize(tx, r.actor, account.Admin); err != nil {
		return err
	}
	keys := make([]string, len(rows))
	for i := range rows {
		keys[i] = account.Key(r.header.oprid(rows[i]))
	}
	stored := tx.DB.UsersByKeys(keys)
	for i := range rows {
		if err := rule(tx, rows[i], stored[keys[i]]); err != nil {
			return err
		}
	}
	return nil
}

// profile is what a row would make of an account.
func (r *run) profile(next row, stored *account.User) (account.Profile, error) {
	p, err := r.header.merge(next, stored)
	if losesEmail(p, stored) {
		p.Email = stored.Email
	}
	if err == nil && stored != nil && stored.ID == r.actor.ID && p != stored.Profile {
		err = account.Refuse("", "This row would change your own account. "+
			"Take it out, or have another administrator import it.")
	}
	return p, err
}

func (r *run) note(next row, column, text string) Note {
	oprid := fmt.Sprintf("%.40s", account.OneLine(r.header.oprid(next)))
	return Note{Row: next.number, Column: r.header.label(column), OPRID: oprid, Text: text}
}

func (r *run) check(tx *account.Transaction, next row, stored *account.User) error {
	p, err := r.profile(next, stored)
	if err == nil {
		err = r.checkUnique(tx, next, p, stored)
	}
	refusal, refused := errors.AsType[*account.Refusal](err)
	switch {
	case refused:
		r.result.Refused.add(r.note(next, refusal.Field, refusal.Text))
		return nil
	case err != nil:
		return err
	case stored == nil:
		r.result.Added.add(r.note(next, "", p.Name+" ("+strings.Join(account.Traits(p), ", ")+")"))
	case p == stored.Profile:
		r.result.Unchanged++
	default:
		r.result.Changed.add(r.note(next, "", differences(stored.Profile, p)))
	}
	if p.PIV && p.EAuthID == "" && !p.Disabled {
		r.result.Warnings.add(r.note(next, "eauth_id", "PIV-enabled with no eAuth ID, so they cannot sign in yet."))
	}
	r.warnOfEmail(tx.Passwords, next, p, stored)
	if r.header.oprid(next) != p.OPRID {
		warning := "Taken to be the existing user " + p.OPRID + ", whose spelling is kept."
		r.result.Warnings.add(r.note(next, "oprid", warning))
	}
	if r.DryRun || stored != nil && p == stored.Profile {
		return nil
	}
	return r.changes.add(account.Key(p.OPRID), next)
}

func (r *run) checkUnique(tx *account.Transaction, next row, p account.Profile, stored *account.User) error {
	first := seenAt(r.oprids, account.Key(p.OPRID), next)
	if first != 0 {
		return account.Refuse("oprid", "Row %d has the same User ID. "+
			"User IDs that differ only in case count as the same.", first)
	}
	if p.EAuthID == "" {
		return nil
	}
	first = seenAt(r.eAuthIDs, p.EAuthID, next)
	if first != 0 {
		return account.Refuse("eauth_id", "Row %d has the same eAuth ID.", first)
	}
	if stored != nil && stored.EAuthID == p.EAuthID {
		return nil
	}
	return tx.CheckEAuthID(p.EAuthID)
}

// seenAt returns the earlier row that had a value, or else notes this one and returns zero.
func seenAt(seen map[[16]byte]int32, value string, next row) int32 {
	sum := sha256.Sum256([]byte(value))
	first := seen[[16]byte(sum[:16])]
	if first == 0 {
		seen[[16]byte(sum[:16])] = int32(next.number)
	}
	return first
}

func differences(old, now account.Profile) string {
	var list []string
	for _, c := range columns {
		from := c.get(&old)
		to := c.get(&now)
		if from != to {
			list = append(list, fmt.Sprintf("%s from %q to %q", c.name, from, to))
		}
	}
	return strings.Join(list, ", ")
}

// apply goes through the same rules as an administrator's form, on the account as it is now.
func (r *run) apply(tx *account.Transaction, next row, stored *account.User) error {
	p, err := r.profile(next, stored)
	switch {
	case err != nil:
	case stored != nil:
		err = r.update(tx, stored, p)
	default:
		stored, err = tx.Create(p)
		if err == nil && r.Invite && tx.CheckPasswordLink(stored) == nil {
			r.result.Invited++
			err = tx.Invite(stored)
		}
	}
	refusal, refused := errors.AsType[*account.Refusal](err)
	if refused {
		return account.Refuse("", "The accounts changed meanwhile: %s", r.note(next, refusal.Field, refusal.Text))
	}
	return err
}

// update invites someone whom the change leaves in need of a password, as when their PIV flag is cleared. A new address
// alone does not: it may be someone else's.
func (r *run) update(tx *account.Transaction, stored *account.User, p account.Profile) error {
	newlyInNeed := r.Invite && tx.CheckPasswordLink(stored) != nil
	if err := tx.Update(stored, p); err != nil {
		return err
	}
	if newlyInNeed && tx.OfferPassword(stored) {
		r.result.Invited++
	}
	return nil
}
