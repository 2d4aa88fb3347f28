package roster

import (
	"fmt"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster/format"
)

// A change that touches more accounts than both of these is taken for a mistake until someone confirms it. A pull
// leaves such disablings, or changes of address, to an administrator. An import needs the number of disablings stated.
const (
	massPercent = 5
	massCount   = 10
)

// tally counts the kinds of change that are judged together.
type tally struct{ disablings, addresses, promotions, doubts int }

// demotion is a change that takes away an administrator, and the rows to refuse if it may not.
type demotion struct {
	change Change
	rows   []format.Row
}

func (r *run) propose(c Change, rows []format.Row) error {
	if c.disables() {
		r.tally.disablings++
	}
	if c.readdresses() {
		r.tally.addresses++
	}
	now, _ := r.split(c)
	if administers(c.Before) && !administers(now.After) {
		r.demotions = append(r.demotions, demotion{c, slices.Clone(rows)})
		return nil
	}
	if administers(now.After) && !administers(c.Before) {
		r.tally.promotions++
	}
	return r.changes.add(c.record())
}

var errLastAdministrator = account.Refuse("", "This would leave no administrator. Add another first.")

// keepAnAdministrator refuses all of the demotions if they would leave none, since nothing says whom to keep.
func (r *run) keepAnAdministrator() error {
	if r.stock.administrators+r.tally.promotions > len(r.demotions) {
		return nil
	}
	for _, d := range r.demotions {
		if d.rows == nil {
			r.result.Warnings.add(d.change.noteOf("Not disabled. " + errLastAdministrator.Error()))
		}
		for _, next := range d.rows {
			if err := r.reject(next, []error{errLastAdministrator}); err != nil {
				return err
			}
		}
	}
	r.demotions = nil
	return nil
}

// eachChange visits the changes in the order in which they are applied.
func (r *run) eachChange(visit func(Change) error) error {
	err := r.changes.walk(func(next record) error { return visit(changeOf(next)) })
	for _, d := range r.demotions {
		if err == nil {
			err = visit(d.change)
		}
	}
	return err
}

// review describes the changes, and holds them to what was approved.
func (r *run) review() error {
	var preview []digest
	approved := true
	err := r.eachChange(func(whole Change) error {
		now, waiting := r.split(whole)
		r.result.Waiting = append(r.result.Waiting, waiting...)
		if now.After == now.Before {
			return nil
		}
		r.describe(now)
		if r.DryRun {
			preview = append(preview, now.digests()...)
		}
		approved = approved && (r.Approved == nil || r.Approved.holds(now))
		return nil
	})
	if r.DryRun {
		for _, c := range r.optional {
			preview = append(preview, c.digests()...)
		}
		r.result.Preview = previewOf(preview)
	}
	if err == nil && !approved {
		return ErrNotAsPreviewed
	}
	return err
}

func (r *run) describe(c Change) {
	if c.disables() && !c.dropsAbsent() {
		r.result.DisabledByRows++
	}
	if c.creates() {
		r.result.Added.add(c.Note())
	} else {
		r.result.Changed.add(c.Note())
	}
	access := c.access()
	if access != "" {
		r.result.Access.addToAll(c.noteOf(access))
	}
}

// split parts what may be done now from what must wait for an administrator, one Change for each column.
func (r *run) split(c Change) (now Change, waiting []Change) {
	if !r.Unattended {
		return c, nil
	}
	now = c
	if c.creates() && c.After.System {
		c.Why = "It adds a system account."
		return Change{}, []Change{c}
	}
	if c.creates() {
		// The account is made at once, as an employee's, and only its role waits.
		now.After.Role = account.Employee
		c.Before = now.After
	}
	if c.Before.Disabled && !c.After.Disabled && account.IsStaff(c.Before.Role) && account.IsStaff(c.After.Role) {
		// The same goes for former staff who come back.
		now.withheld, now.After.Role, c.Before.Role = c.Before.Role, account.Employee, account.Employee
	}
	reasons := map[string]string{}
	for _, col := range changedColumns(c.Before, c.After) {
		if reasons[col.Name] = r.whyWait(c.only(col, c.Before), col); reasons[col.Name] != "" {
			col.Copy(&now.After, &c.Before)
		}
	}
	if c.doubted {
		return now, nil // nobody should approve anything before the ruling
	}
	for _, col := range changedColumns(now.After, c.After) {
		part := c.only(col, now.After)
		part.Why = reasons[col.Name]
		waiting = append(waiting, part)
	}
	return now, waiting
}

// only is one column of the change, made to a profile.
func (c Change) only(col format.Column, from account.Profile) Change {
	part := Change{Row: c.Row, Before: from, After: from, Disputed: c.Disputed}
	col.Copy(&part.After, &c.After)
	return part
}

func isMass(count, accounts int) bool { return count > massCount && count*100 > accounts*massPercent }

func (r *run) mass(count int) bool { return isMass(count, r.stock.all) }

// ToConfirm is how many accounts the import would disable, with or without the absent ones, if that is so many that
// the number must be stated. Otherwise it is zero.
func (r Result) ToConfirm(disableAbsent bool) int {
	count := r.DisabledByRows
	if disableAbsent {
		count += r.Leavers
	}
	if !isMass(count, r.Accounts) {
		return 0
	}
	return count
}

// checkConfirmed refuses a mass disabling whose number was not stated.
func (r Result) checkConfirmed(disableAbsent bool, stated int) error {
	if count := r.ToConfirm(disableAbsent); count != 0 && count != stated {
		return account.Refuse(
			ConfirmField,
			"This would disable %s, which is more than %d%% of them all, so nothing was "+
				"changed. If the file is right, confirm that number.",
			policy.Count(count, "account"),
			massPercent,
		)
	}
	return nil
}

// ConfirmField is the field of that refusal.
const ConfirmField = "disable"

func (r *run) whyWait(c Change, col format.Column) string {
	switch {
	case !account.Holds(c.Before.Role, c.After.Role):
		return "It grants a role."
	case c.After.System && !c.Before.System:
		return "It makes a system account."
	case c.Before.PIV && !c.After.PIV:
		return "It clears the PIV flag."
	case slices.Contains(c.Disputed, col.Name):
		return "It puts back a value that the user disowned, or that was a former holder's."
	case c.Before.EAuthID != "" && c.After.EAuthID != c.Before.EAuthID:
		// Clearing counts, or two pulls could do what one may not.
		return "It replaces or clears an eAuth ID."
	case c.dropsAbsent() && (c.Before.Role == account.Admin || c.Before.System):
		return "It disables an administrator or a system account that the roster no longer lists."
	case c.dropsAbsent() && r.anonymous > 0:
		return "It disables someone who is missing from a roster in which some User IDs cannot be read."
	case c.disables() && r.mass(r.tally.disablings):
		return fmt.Sprintf("The roster disables more than %d%% of accounts.", massPercent)
	case c.readdresses() && r.mass(r.tally.addresses):
		return fmt.Sprintf("The roster changes the address of more than %d%% of accounts.", massPercent)
	}
	return ""
}
