package roster

import (
	"cmp"
	"fmt"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

const (
	whyRenameWaits = "It changes a User ID."
	whyReturnWaits = "It changes a User ID, and enables a former administrator, auditor or agent with their role."
)

// refuseMassDoubt stops a file whose columns may have slipped against each other, before it shuts out an agency.
func (r *run) refuseMassDoubt() error {
	count := r.tally.doubts
	if !r.mass(count) && (count < 3 || 2*count <= r.stock.enabled) {
		return nil
	}
	return account.Refuse("", "The roster gives %s another person's name or employee ID, such as %s. "+
		"Nothing was changed. Check that its columns line up.", policy.Count(count, "account"), r.firstDoubted)
}

// weigh notes whether a change leaves its account in doubt. It counts those that this would shut someone out of.
func (r *run) weigh(tx *account.Transaction, c *Change, who person, stored *account.User) {
	c.doubted = r.wouldDoubt(tx, who, stored, c.After)
	if c.doubted && !c.After.Disabled && !stored.Disabled && !stored.InDoubt {
		r.tally.doubts++
		r.firstDoubted = cmp.Or(r.firstDoubted, stored.OPRID)
	}
}

// wouldDoubt judges a new name by the employee ID in its own row. The stored one says nothing of whose that name is.
func (r *run) wouldDoubt(tx *account.Transaction, who person, stored *account.User, claimed account.Profile) bool {
	if claimed.Name != stored.Name && r.id(who, "emplid") == "" {
		claimed.EmplID = ""
	}
	return tx.WouldDoubt(stored, claimed)
}

// namesAnother returns the stored profile with a refused row's name and employee ID, if they are sound and suggest
// another person.
func (r *run) namesAnother(
	tx *account.Transaction, who person, stored *account.User, p account.Profile, faults [][]error,
) account.Profile {
	unsound := func(fault error) bool {
		return slices.Contains([]string{"", "oprid", "name", "emplid"}, fieldOf(fault))
	}
	named := stored.Profile
	named.Name, named.EmplID = p.Name, p.EmplID
	if stored.InDoubt || slices.ContainsFunc(faults[0], unsound) || !r.wouldDoubt(tx, who, stored, named) {
		return stored.Profile
	}
	return named
}

// askForWithheld asks again for a role that an earlier pull withheld.
func (r *run) askForWithheld(tx *account.Transaction, c *Change, who person, stored *account.User) {
	withheld := tx.WithheldRole(stored)
	if r.Unattended && withheld != "" && !c.After.Disabled && r.header.Value(who.rows[0], "role") == "" {
		c.After.Role = withheld
	}
}

// sameEmplIDs finds, for the rows that have no account, the accounts with their employee IDs.
func (r *run) sameEmplIDs(tx *account.Transaction, batch []person, stored map[string]*account.User) byEmplID {
	var ids []string
	for _, who := range batch {
		if stored[who.key] == nil {
			ids = append(ids, r.id(who, "emplid"))
		}
	}
	return tx.WithEmplIDs(ids)
}

type byEmplID map[string][]account.User

func (r *run) id(who person, column string) string {
	return account.OneLine(r.header.Value(who.rows[0], column))
}

// proposeRename looks for the account whose place a new User ID takes, and reports whether it found one. The row then
// adds no account, and the other is not absent.
func (r *run) proposeRename(tx *account.Transaction, who person, others byEmplID) (bool, error) {
	_, shortened := r.stock.shortened[who.key]
	if who.key == "" || shortened || r.locks(who.rows[0]) {
		return false, nil
	}
	emplID, eAuthID := r.id(who, "emplid"), r.id(who, "eauth_id")
	var candidates []account.User
	if emplID != "" {
		candidates = others[emplID]
	}
	if eAuthID != "" {
		if holder := tx.DB.UserByEAuthID(eAuthID); holder != nil {
			candidates = slices.Concat([]account.User{*holder}, candidates)
		}
	}
	for _, old := range candidates {
		otherEmplID := emplID != "" && old.EmplID != "" && !account.SameEmplID(emplID, old.EmplID)
		otherEAuthID := eAuthID != "" && old.EAuthID != "" && eAuthID != old.EAuthID
		if otherEmplID || otherEAuthID || old.System {
			continue
		}
		dropped, locked, err := r.drops(tx, &old, eAuthID != "" && eAuthID == old.EAuthID)
		if err != nil {
			return false, err
		}
		if dropped {
			return r.rename(tx, who, &old, locked), nil
		}
	}
	return false, nil
}

// drops reports whether the roster no longer has a live row for an account. Where it has, one person holds two IDs.
// A row that claims an account's eAuth ID is no rehire, since two accounts cannot share one.
func (r *run) drops(tx *account.Transaction, old *account.User, claimed bool) (dropped, locked bool, err error) {
	if old.Disabled && !claimed && (old.DisabledBy == "" || tx.Now.Sub(old.DisabledAt) > policy.IdentityWindow) {
		return false, false, nil // a rehire under a new ID
	}
	next, present, err := r.rows.find(old.Key)
	if err != nil || !present {
		everyone := r.Unattended || r.DisableAbsent || old.Disabled
		return err == nil && everyone, false, err
	}
	row, err := rowOf(next)
	return r.locks(row), r.locks(row), err
}

// rename brings the name and address along. Any other change is left to the next import, and to its rules.
func (r *run) rename(tx *account.Transaction, who person, old *account.User, locked bool) bool {
	p, faults := r.profileOf(tx, who, old)
	if faults != nil || p.System {
		return false
	}
	c := Change{Row: who.rows[0].Number, Before: old.Profile, After: old.Profile, Why: whyRenameWaits}
	c.Before.Disabled = old.Disabled || locked
	c.After.OPRID, c.After.Name, c.After.Email = r.header.OPRID(who.rows[0]), p.Name, p.Email
	c.After.Disabled = old.Disabled && old.DisabledBy == ""
	if old.Disabled && !c.After.Disabled && account.IsStaff(old.Role) {
		c.Why = whyReturnWaits
	}
	c.Disputed = putsBackDisputed(tx, old, c.After)
	r.renamed[old.Key] = true
	if r.Unattended {
		r.result.Waiting = append(r.result.Waiting, c)
		return true
	}
	r.result.Renames.addToAll(
		c.noteOf(fmt.Sprintf("Seems to be the new User ID of %s (%s). Neither was changed for that.",
			old.OPRID, account.Identify(old.Profile))),
	)
	return true
}
