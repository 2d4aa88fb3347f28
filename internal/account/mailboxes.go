package account

import (
	"slices"

	"empowhr-mfa/db"
)

// Which mailbox may hold an account is decided here, for every topic. An address gets a "This wasn't me" link with each
// notice, the notice of its own removal included, and keeps the links that it has, except as follows.
//
//   - While the work address is disputed, only the address before it, and personal ones, get or use links. One that
//     was ruled wrong does not, or reporting the ruling would bring it back.
//   - The ruling ends the links of every work address but the one that it upholds.
//   - Lifting a hold that froze the account, or a reset of the personal address, ends the links of every personal
//     address, past or present. So a hostile one holds the account once more at most after its owner removes it.
//
// Nothing but a ruling ends a former work address's links: whoever changed it might otherwise silence the owner.

// mayReport reports whether a "This wasn't me" link may be sent or used now.
func (tx *Transaction) mayReport(user *User, link *db.Link) bool {
	dispute := tx.OpenDispute(user, db.FieldEmail)
	if dispute == nil || link.SentTo == "" {
		return true // the first release did not note where a link went
	}
	if SameAddress(link.SentTo, dispute.Former) {
		return !tx.WasDisowned(user, db.FieldEmail, dispute.Former)
	}
	return link.Personal && !SameAddress(link.SentTo, user.Email) && !SameAddress(link.SentTo, dispute.Value)
}

// cutOff is some of an account's addresses whose links an action ends, those of its own notices included.
type cutOff struct {
	user   db.UserID
	covers func(*db.Link) bool
}

func (tx *Transaction) cutOff(user *User, covers func(*db.Link) bool) {
	tx.cutOffs = append(tx.cutOffs, cutOff{user.ID, covers})
	for _, link := range tx.DB.Links(user.ID, tx.Now) {
		if link.Purpose == db.LinkReport && covers(&link) {
			tx.DB.RemoveLink(link.TokenHash)
		}
	}
}

func (tx *Transaction) isCutOff(user *User, link *db.Link) bool {
	return slices.ContainsFunc(tx.cutOffs, func(c cutOff) bool { return c.user == user.ID && c.covers(link) })
}

func (tx *Transaction) cutOffPersonalAddresses(user *User) {
	tx.cutOff(user, func(link *db.Link) bool { return link.Personal })
}

// cutOffRuledOut follows a ruling for the work address that the account now has.
func (tx *Transaction) cutOffRuledOut(user *User, dispute *Dispute) {
	upheld := user.Email
	tx.cutOff(user, func(link *db.Link) bool {
		return !SameAddress(link.SentTo, upheld) && (!link.Personal || SameAddress(link.SentTo, dispute.Value))
	})
}
