package account

import (
	"cmp"
	"fmt"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// The stored types that callers above the rules handle.
type (
	// Dispute is an address or eAuth ID that a report disowned.
	Dispute = db.Dispute
	// Field is the part of a profile that a dispute is about.
	Field = db.Field
)

var fields = []Field{db.FieldEmail, db.FieldEAuthID}

// FieldTitle names a field for people.
func FieldTitle(field Field) string {
	return map[Field]string{db.FieldEmail: "email address", db.FieldEAuthID: "eAuth ID"}[field]
}

// FieldOf is where a profile keeps a field.
func FieldOf(p *Profile, field Field) *string {
	if field == db.FieldEmail {
		return &p.Email
	}
	return &p.EAuthID
}

func sameValue(field Field, a, b string) bool {
	return a == b || field == db.FieldEmail && SameAddress(a, b)
}

// OpenDisputes lists the disputes that wait for an administrator. While one is open, whatever its field holds grants
// nothing, even if an import has changed it again.
func (tx *Transaction) OpenDisputes(user *User) []Dispute {
	return slices.DeleteFunc(tx.DB.Disputes(user.ID), func(d Dispute) bool { return d.SettledAt != 0 })
}

// OpenDispute returns the open dispute about a field, or nil.
func (tx *Transaction) OpenDispute(user *User, field Field) *Dispute {
	for _, dispute := range tx.OpenDisputes(user) {
		if dispute.Field == field {
			return &dispute
		}
	}
	return nil
}

// WasDisowned reports whether a value is one that a report disowned or a former holder had, and that no
// administrator has upheld.
func (tx *Transaction) WasDisowned(user *User, field Field, value string) bool {
	return slices.ContainsFunc(tx.DB.Disputes(user.ID), func(d Dispute) bool {
		return d.Field == field && sameValue(field, d.Value, value)
	})
}

// disputeChanges opens the disputes that a report through this link calls for, and reports whether any is new.
// Any notice from before the address changed disputes the address, since its reader may have heard of nothing since.
func (tx *Transaction) disputeChanges(user *User, link *db.Link) bool {
	moved := !SameAddress(link.FormerEmail, user.Email)
	doubted := moved || mail.Topic(link.Topic).Matter() == mail.AboutEAuthID
	relinked := doubted && link.FormerEAuthID != user.EAuthID
	email := moved && tx.openDispute(user, db.FieldEmail, link.FormerEmail)
	eAuthID := relinked && tx.openDispute(user, db.FieldEAuthID, link.FormerEAuthID)
	return email || eAuthID
}

// ruleOut treats a former holder's address and eAuth ID as ruled wrong for the next. A roster that is slow to change
// them would otherwise give them back, and let the former holder in.
func (tx *Transaction) ruleOut(user *User, former Profile) {
	for _, field := range fields {
		if value := *FieldOf(&former, field); value != "" {
			tx.DB.AddDispute(&Dispute{UserID: user.ID, Field: field, Value: value, SettledAt: tx.Now})
		}
	}
}

// disputeReturns disputes again a value that was ruled wrong, and that an import has just brought back.
func (tx *Transaction) disputeReturns(user *User, old Profile) {
	for _, field := range fields {
		value, former := *FieldOf(&user.Profile, field), *FieldOf(&old, field)
		if value != former && tx.WasDisowned(user, field, value) {
			tx.openDispute(user, field, former)
		}
	}
}

func (tx *Transaction) openDispute(user *User, field Field, former string) (opened bool) {
	if tx.OpenDispute(user, field) != nil {
		return false
	}
	value := *FieldOf(&user.Profile, field)
	tx.DB.AddDispute(&Dispute{UserID: user.ID, Field: field, Value: value, Former: former, CreatedAt: tx.Now})
	return true
}

// Settle closes a dispute in favour of what its field now holds.
func (tx *Transaction) Settle(user *User, dispute *Dispute) {
	value := *FieldOf(&user.Profile, dispute.Field)
	detail := fmt.Sprintf("The %s is %s", FieldTitle(dispute.Field), cmp.Or(value, "none"))
	tx.Announce(mail.DisputeSettled, user, detail)
	tx.DB.SettleLinks(user.ID, dispute.Field, value)
	if dispute.Field == db.FieldEmail {
		tx.cutOffRuledOut(user, dispute)
	}
	for _, against := range tx.DB.Disputes(user.ID) {
		if against.Field == dispute.Field && sameValue(against.Field, against.Value, value) {
			tx.DB.RemoveDispute(against.ID) // this dispute or an earlier ruling, whichever is against the value
		}
	}
	if sameValue(dispute.Field, value, dispute.Value) {
		return
	}
	dispute.SettledAt = tx.Now
	tx.DB.SaveDispute(dispute)
	if dispute.Field == db.FieldEAuthID {
		tx.markUndone(user, mail.AboutEAuthID)
		return
	}
	tx.markUndone(user, mail.AboutEmail)
}
