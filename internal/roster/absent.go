package roster

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// findAbsent lists the enabled accounts that have no row, and disables them if it may.
func (r *run) findAbsent(ctx context.Context) error {
	if r.header.Mended() && r.DisableAbsent {
		return account.Refuse("", "This is a file of mended rows, so it cannot show who has left. "+
			"Nothing was changed. Import it without disabling the accounts that it lacks.")
	}
	if r.header.Mended() || r.stock.present >= r.stock.enabled {
		return nil
	}
	const page = 10 * batchRows
	for after, more := "", true; more; {
		err := r.accounts.Read(ctx, func(tx *account.Transaction) error {
			keys := tx.DB.EnabledKeys(after, page)
			more = len(keys) == page
			if more {
				after = keys[page-1]
			}
			return r.noteAbsent(tx, slices.DeleteFunc(keys, r.rows.has))
		})
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	why := r.whyNoLeavers()
	if why != "" {
		r.remark("Nobody can be disabled as absent, because %s.", why)
	}
	return nil
}

// whyNoLeavers is empty if having no row can be taken to mean having left.
func (r *run) whyNoLeavers() string {
	switch {
	case len(r.rows.entries) == 0:
		return "the file has no rows"
	case r.anonymous > 0 && !r.Unattended: // a pull asks for approval instead, or one bad row would keep all leavers in
		return "the User ID cannot be read in " + policy.Count(r.anonymous, "row")
	}
	return ""
}

func (r *run) noteAbsent(tx *account.Transaction, keys []string) error {
	for batch := range slices.Chunk(keys, batchRows) {
		users := tx.DB.UsersByKeys(batch)
		for _, key := range batch {
			if users[key] == nil || r.renamed[key] {
				continue
			}
			if err := r.absent(users[key]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) absent(user *account.User) error {
	p := user.Profile
	dropped := r.Unattended && user.Pulled
	spared := !dropped && (p.System || p.Role == account.Admin)
	text := p.Name + " (" + strings.Join(account.Traits(p), ", ") + ")"
	switch {
	case spared:
		text += ", never disabled for this"
	case r.Unattended && !dropped:
		text += ", which no pull has listed"
	}
	r.result.Absent.Count++
	shown := r.result.Absent.Count <= absentListed
	if shown {
		r.result.Absent.First = append(r.result.Absent.First, Note{OPRID: p.OPRID, Text: text})
	}
	if spared || r.whyNoLeavers() != "" {
		return nil
	}
	r.result.Leavers++
	if r.DisableAbsent || dropped {
		return r.propose(withDisabled(p, true), nil)
	}
	if shown {
		r.optional = append(r.optional, withDisabled(p, true))
	}
	return nil
}

// markPulled remembers whom a pull has listed, so that a later one can tell that they were dropped.
func (r *run) markPulled(ctx context.Context) error {
	for batch := range slices.Chunk(r.newlyPulled, batchRows) {
		err := r.accounts.CommitOnSuccess(ctx, r.actor, func(tx *account.Transaction) error {
			tx.DB.MarkPulled(batch)
			return nil
		})
		if err != nil {
			return err
		}
		time.Sleep(account.BatchGap)
	}
	return nil
}
