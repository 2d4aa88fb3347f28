package account

import (
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// CheckRename says why an account cannot have this User ID. It is nil if it can.
func (tx *Transaction) CheckRename(user *User, oprid string) error {
	if err := CheckOPRID(trim(oprid)); err != nil {
		return err
	}
	if err := tx.Standing(user).CheckOwnerKnown(); err != nil {
		return err
	}
	other := tx.DB.UserByKey(Key(oprid))
	if other != nil && other.ID != user.ID && !tx.isUnusedTwin(other, user) {
		return errTaken(other)
	}
	return nil
}

// isUnusedTwin reports whether an account is only what an import made of the user's new ID, with nothing to lose.
func (tx *Transaction) isUnusedTwin(twin, user *User) bool {
	same := user.EmplID != "" && SameEmplID(twin.EmplID, user.EmplID)
	return same && !twin.System && twin.EAuthID == "" && tx.isBare(twin)
}

// Rename changes an account's User ID. All else stays its own, but for its sessions and the links that grant anything.
func (tx *Transaction) Rename(user *User, oprid string) error {
	if err := tx.CheckRename(user, oprid); err != nil {
		return err
	}
	if twin := tx.DB.UserByKey(Key(oprid)); twin != nil && twin.ID != user.ID {
		tx.Record(audit.Reissued, twin, "An unused account gave way to "+user.OPRID)
		tx.remove(twin)
	}
	tenures := tx.tenures(user)
	ended := tenures[len(tenures)-1]
	ended.Until = tx.Now
	tx.DB.AddFormerOPRID(user.ID, ended)
	tx.Record(audit.GivenUp, user, "For "+trim(oprid))

	tx.DB.RemoveTerms(searchTerms(user.ID, user.Profile))
	user.OPRID, user.Key = trim(oprid), Key(oprid)
	tx.DB.SaveUser(user)
	tx.DB.AddTerms(searchTerms(user.ID, user.Profile))
	tx.revokeAccess(user, EndedChanged, 0)
	tx.Announce(mail.Renamed, user, fromTo(ended.OPRID, user.OPRID))
	return nil
}

// WithEmplIDs lists the accounts that have each of some employee IDs.
func (tx *Transaction) WithEmplIDs(ids []string) map[string][]User {
	terms := make([]string, len(ids))
	for i, id := range ids {
		terms[i] = fold(id)
	}
	found := map[string][]User{}
	for _, user := range tx.DB.UsersByTerms(distinct(terms)) {
		found[user.EmplID] = append(found[user.EmplID], user)
	}
	return found
}
