package roster

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
)

// errOvertaken means that someone changed the same thing between the check and the change.
var errOvertaken = account.Refuse("", "The account was changed meanwhile.")

func (r *run) applyAll(ctx context.Context) error {
	total := r.result.Added.Count + r.result.Changed.Count
	if total == 0 {
		// An earlier run may have been interrupted before this.
		return r.accounts.Index(ctx, 0, func(int) {})
	}
	var batch []Change
	done := 0
	flush := func() error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		err := r.applyBatch(ctx, batch)
		done += len(batch)
		batch = batch[:0]
		r.progress("Importing", done, total)
		return err
	}
	err := r.eachChange(func(whole Change) error {
		now, _ := r.split(whole)
		if now.After != now.Before {
			batch = append(batch, now)
		}
		if len(batch) < batchRows {
			return nil
		}
		return flush()
	})
	if err == nil && len(batch) > 0 {
		err = flush()
	}
	if err != nil {
		return err
	}
	r.changes = nil
	err = r.accounts.CommitOnSuccess(ctx, r.actor, func(tx *account.Transaction) error {
		tx.Record(audit.Imported, nil, r.result.Summary())
		return nil
	})
	if err != nil {
		return err
	}
	return r.accounts.Index(ctx, 0, func(done int) { r.progress("Making them searchable", done, r.result.Added.Count) })
}

func (r *run) applyBatch(ctx context.Context, batch []Change) error {
	defer time.Sleep(account.BatchGap)
	var outcome Outcome
	err := r.accounts.CommitOnSuccess(ctx, r.actor, func(tx *account.Transaction) (err error) {
		outcome, err = Apply(tx, batch, r.Invite)
		return err
	})
	if err != nil {
		return err
	}
	r.result.Invited += outcome.Invited
	for _, note := range outcome.Skipped {
		r.result.Warnings.add(note)
	}
	return nil
}

// Outcome is what became of a batch of changes.
type Outcome struct {
	Invited int
	// Skipped are those that no longer fitted their account.
	Skipped []Note
}

// Apply makes changes through the same rules as an administrator's form, as the transaction's actor. There may be at
// most a thousand or so.
func Apply(tx *account.Transaction, changes []Change, invite bool) (outcome Outcome, err error) {
	if _, err := helpdesk.Authorize(tx, tx.Actor, account.Admin); err != nil || len(changes) == 0 {
		return outcome, err
	}
	tx.Bulk = true
	keys := make([]string, len(changes))
	for i := range changes {
		keys[i] = changes[i].Key()
	}
	stored := tx.DB.UsersByKeys(keys)
	for i, c := range changes {
		user := stored[keys[i]]
		// A new address alone earns no invitation: it may be someone else's.
		mayInvite := invite && (user == nil || tx.CheckPasswordLink(user) != nil)
		user, err := c.applyTo(tx, user)
		if ignoreRefusal(err) != nil {
			return outcome, err
		}
		if err != nil {
			outcome.Skipped = append(outcome.Skipped, c.noteOf("Not applied. "+err.Error()))
			continue
		}
		stored[keys[i]] = user
		if mayInvite && tx.OfferPassword(user) {
			outcome.Invited++
		}
	}
	return outcome, nil
}

// applyTo changes only its own columns, and only if they are as it found them.
func (c Change) applyTo(tx *account.Transaction, user *account.User) (*account.User, error) {
	tx.Disabler = db.DisabledByRoster
	if c.Row == 0 {
		tx.Disabler = db.DisabledByAbsence
	}
	switch {
	case c.creates():
		p, err := account.CheckProfile(c.After)
		if err != nil {
			return nil, err
		}
		return tx.CreateChecked(p, user)
	case user == nil:
		return nil, errOvertaken
	case c.Why != "" && (user.Name != c.Before.Name || user.EmplID != c.Before.EmplID || user.InDoubt):
		return nil, errOvertaken // it was approved for the person whom it named
	case user.ID == tx.Actor.ID:
		return nil, account.Refuse("", "This is your own account.")
	}
	p := user.Profile
	for _, col := range changedColumns(c.Before, c.After) {
		if col.Get(&p) != col.Get(&c.Before) && col.Get(&p) != col.Get(&c.After) {
			return nil, errOvertaken
		}
		col.Copy(&p, &c.After)
	}
	if administers(user.Profile) && !administers(p) && tx.DB.CountAdministrators() <= 1 {
		return nil, errLastAdministrator
	}
	if p.OPRID != user.OPRID {
		if err := tx.Rename(user, p.OPRID); err != nil {
			return nil, err
		}
	}
	if c.doubted && p.Name != user.Name && !tx.WouldDoubt(user, p) {
		tx.Doubt(user, p)
	}
	err := tx.Update(user, p)
	if err == nil && c.withheld != "" {
		tx.WithholdRole(user, c.withheld)
	}
	return user, err
}
