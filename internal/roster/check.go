package roster

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/roster/format"
)

// person is the rows that have one OPRID. A row whose OPRID cannot be read is alone, with no key.
type person struct {
	key  string
	rows []format.Row
}

// maxRepeats bounds a person's rows, which are all in memory at once.
const maxRepeats = 5000

func (p *person) add(next format.Row) error {
	if len(p.rows) == maxRepeats {
		return account.Refuse("", "More than %s rows have the User ID %s. Export one row for each person.",
			format.Grouped(maxRepeats), p.key)
	}
	p.rows = append(p.rows, next)
	return nil
}

// stock is the accounts as the import found them.
type stock struct {
	all, enabled, administrators int
	// shortened maps what a spreadsheet would make of an OPRID with leading zeros to the OPRID.
	shortened map[string]string
	// present counts the enabled accounts that have a row.
	present int
}

func takeStock(tx *account.Transaction) (s stock) {
	s.all, s.enabled = tx.DB.CountAccounts()
	s.administrators = tx.DB.CountAdministrators()
	s.shortened = map[string]string{}
	for _, key := range tx.DB.KeysWithLeadingZero() {
		for _, short := range format.Shortenings(key) {
			s.shortened[short] = key
		}
	}
	return s
}

// checkAll turns each person's rows into a change, a reject or nothing.
func (r *run) checkAll(ctx context.Context) error {
	err := r.accounts.Read(ctx, func(tx *account.Transaction) error {
		r.stock = takeStock(tx)
		r.result.Accounts = r.stock.all
		return nil
	})
	if err != nil {
		return err
	}
	var batch []person
	done, checked := 0, 0
	err = r.rows.walk(func(next record) error {
		found, err := rowOf(next)
		done++
		last := len(batch) - 1
		if last >= 0 && next.key != "" && next.key == batch[last].key {
			return cmp.Or(err, batch[last].add(found))
		}
		if err == nil && done-checked > batchRows {
			checked = done - 1
			err = r.checkBatch(ctx, batch)
			batch = batch[:0]
			r.progress("Checking", done, len(r.rows.entries))
		}
		batch = append(batch, person{next.key, []format.Row{found}})
		return err
	})
	if err != nil {
		return err
	}
	return r.checkBatch(ctx, batch)
}

func (r *run) checkBatch(ctx context.Context, batch []person) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return r.accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, r.actor, account.Admin); err != nil || len(batch) == 0 {
			return err
		}
		keys := make([]string, len(batch))
		for i := range batch {
			keys[i] = batch[i].key
		}
		stored := tx.DB.UsersByKeys(keys)
		others := r.sameEmplIDs(tx, batch, stored)
		for _, next := range batch {
			if err := r.check(tx, next, stored[next.key], others); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *run) check(tx *account.Transaction, who person, stored *account.User, others byEmplID) error {
	first := who.rows[0]
	if stored == nil {
		if proposed, err := r.proposeRename(tx, who, others); proposed || err != nil {
			return err
		}
	}
	if stored != nil && !stored.Disabled {
		r.stock.present++
	}
	if r.Unattended && stored != nil && !stored.Pulled {
		r.newlyPulled = append(r.newlyPulled, stored.Key)
	}
	p, faults := r.profileOf(tx, who, stored)
	if stored != nil && stored.ID == r.actor.ID {
		r.result.Unchanged++
		if faults != nil || p != stored.Profile {
			r.result.Warnings.add(r.note(first, "", "This is your own account, which is left as it is."))
		}
		return nil
	}
	if faults != nil {
		return r.refuse(tx, who, p, faults, stored)
	}
	r.warn(tx, who, p, stored)
	change := Change{Row: first.Number, After: p}
	if stored != nil {
		change.Before = stored.Profile
		change.After.Disabled = r.staysDisabled(first, p, stored)
		change.Disputed = putsBackDisputed(tx, stored, p)
		r.weigh(tx, &change, who, stored)
		r.askForWithheld(tx, &change, who, stored)
	}
	if change.After == change.Before {
		r.result.Unchanged++
		return nil
	}
	return r.propose(change, who.rows)
}

// profileOf is what a person's rows make of their account. If any is refused they all are, with faults for each.
func (r *run) profileOf(tx *account.Transaction, who person, stored *account.User) (account.Profile, [][]error) {
	profiles := make([]account.Profile, len(who.rows))
	faults := make([][]error, len(who.rows))
	for i, next := range who.rows {
		profiles[i], faults[i] = merge(r.header, next, stored)
		faults[i] = appendFault(faults[i], r.checkEAuthID(tx, next, profiles[i], stored))
	}
	whole, shortened := r.stock.shortened[who.key]
	shortened = shortened && stored == nil
	if shortened {
		faults[0] = appendFault(faults[0], account.Refuse("oprid", "%s is the stored %s without its leading zeros, "+
			"as a spreadsheet saves it. Format the column as text before the values go in.", who.key, whole))
	}
	if shortened || who.key == "" {
		r.anonymous++
	}
	odd := slices.IndexFunc(faults, func(f []error) bool { return f != nil })
	if odd >= 0 {
		for i := range faults {
			if faults[i] == nil {
				faults[i] = []error{account.Refuse("oprid", "Row %d has the same User ID, and is refused.",
					who.rows[odd].Number)}
			}
		}
		return profiles[0], faults
	}
	return profiles[0], disagreements(who, profiles)
}

// disagreements refuses repeats that differ. Nothing says which of them is right.
func disagreements(who person, profiles []account.Profile) (faults [][]error) {
	agree := func(a, b account.Profile) bool { return len(changedColumns(a, b)) == 0 }
	odd := slices.IndexFunc(profiles, func(p account.Profile) bool { return !agree(p, profiles[0]) })
	if odd < 0 {
		return nil
	}
	for _, p := range profiles {
		other := 0
		if agree(p, profiles[0]) {
			other = odd
		}
		var parts []string
		for _, c := range changedColumns(p, profiles[other]) {
			parts = append(parts, fmt.Sprintf("its %s is %q, not %q", c.Name, c.Get(&profiles[other]), c.Get(&p)))
		}
		faults = append(faults, []error{account.Refuse("oprid", "Row %d has the same User ID, but %s.",
			who.rows[other].Number, strings.Join(parts, ", and "))})
	}
	return faults
}

// checkEAuthID gives an ID that two people claim to neither, unless one of them has it already.
func (r *run) checkEAuthID(tx *account.Transaction, next format.Row, p account.Profile, stored *account.User) error {
	if p.EAuthID == "" || stored != nil && stored.EAuthID == p.EAuthID {
		return nil
	}
	rows, shared := r.sharedEAuthIDs[p.EAuthID]
	if !shared {
		return tx.CheckEAuthID(p.EAuthID)
	}
	other := rows[0]
	if other == next.Number {
		other = rows[1]
	}
	return account.Refuse("eauth_id", "Row %d has the same eAuth ID.", other)
}

func (r *run) warn(tx *account.Transaction, who person, p account.Profile, stored *account.User) {
	first := who.rows[0]
	if p.PIV && p.EAuthID == "" && !p.Disabled {
		r.result.Warnings.add(r.note(first, "eauth_id", "PIV-enabled with no eAuth ID, so they cannot sign in yet."))
	}
	r.warnOfEmail(tx.Passwords, first, p, stored)
	if r.header.OPRID(first) != p.OPRID {
		warning := "Taken to be the existing user " + p.OPRID + ", whose spelling is kept."
		r.result.Warnings.add(r.note(first, "oprid", warning))
	}
}

// locks reports whether a row itself says that the account is disabled.
func (r *run) locks(next format.Row) bool { return r.header.Value(next, "disabled") == "true" }

// staysDisabled lets an import undo only what an import did. Someone disabled for having no row needs only a row.
func (r *run) staysDisabled(next format.Row, p account.Profile, stored *account.User) bool {
	switch {
	case !stored.Disabled:
		return p.Disabled
	case stored.DisabledBy == db.DisabledByAbsence:
		return r.locks(next)
	case p.Disabled || stored.DisabledBy == db.DisabledByRoster || r.Enable:
		return p.Disabled
	}
	r.result.KeptDisabled.addToAll(r.note(next, "", "Stays disabled, because staff disabled it, or may have."))
	r.optional = append(r.optional, withDisabled(stored.Profile, false))
	return true
}

func putsBackDisputed(tx *account.Transaction, stored *account.User, p account.Profile) (names []string) {
	for _, field := range []account.Field{db.FieldEmail, db.FieldEAuthID} {
		value := *account.FieldOf(&p, field)
		if value != *account.FieldOf(&stored.Profile, field) && tx.WasDisowned(stored, field, value) {
			names = append(names, string(field))
		}
	}
	return names
}

// refuse rejects a person's rows. A lock in any of them still applies, and so does another person's name and employee
// ID, since the account's holder has left either way.
func (r *run) refuse(
	tx *account.Transaction, who person, p account.Profile, faults [][]error, stored *account.User,
) error {
	for i, next := range who.rows {
		if err := r.reject(next, faults[i]); err != nil {
			return err
		}
	}
	if stored == nil || stored.Disabled {
		return nil
	}
	named := r.namesAnother(tx, who, stored, p, faults)
	change := Change{Row: who.rows[0].Number, Before: stored.Profile, After: named}
	if locked := slices.IndexFunc(who.rows, r.locks); locked >= 0 {
		change.Row, change.After.Disabled = who.rows[locked].Number, true
	}
	if change.After == change.Before {
		return nil
	}
	r.weigh(tx, &change, who, stored)
	return r.propose(change, nil)
}
