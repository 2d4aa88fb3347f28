package account

import (
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// CheckExemption says why an account can have no PIV exemption for so many days. It is nil if it can.
func CheckExemption(user *User, days int) error {
	if !user.PIV || user.Disabled {
		return Refuse("", "Only an enabled, PIV-enabled account can have a PIV exemption.")
	}
	return CheckExemptionDays(days)
}

// CheckExemptionDays refuses a length that no exemption may have.
func CheckExemptionDays(days int) error {
	if days < 1 || days > policy.ExemptionDays {
		return Refuse("days", "Enter a number of days from 1 to %d.", policy.ExemptionDays)
	}
	return nil
}

// Exempt lets a PIV-enabled user sign in with a password and a second step for some days.
func (tx *Transaction) Exempt(user *User, days int) error {
	if err := CheckExemption(user, days); err != nil {
		return err
	}
	if NeedsPIV(user, tx.Now) {
		tx.endSessionsWithoutCard(user) // or those of an exemption that ran out would come back
	}
	user.ExemptUntil = tx.Now.Add(time.Duration(days) * policy.Day)
	tx.DB.SaveUser(user)
	tx.Announce(mail.ExemptionGranted, user, "Until "+mail.Central(user.ExemptUntil.Time()))
	tx.OfferPassword(user)
	return nil
}

// EndExemption makes the PIV card required again, and ends the sessions that did without it.
func (tx *Transaction) EndExemption(user *User) {
	if user.ExemptUntil == 0 {
		return
	}
	user.ExemptUntil = 0
	tx.DB.SaveUser(user)
	tx.DB.RemoveGrants(user.ID)
	tx.endSessionsWithoutCard(user)
	tx.Announce(mail.ExemptionEnded, user, "")
}

func (tx *Transaction) endSessionsWithoutCard(user *User) {
	for _, session := range tx.DB.OpenSessions(user.ID) {
		if session.Proof != db.ProofPIV {
			tx.DB.EndSession(session.ID, EndedNeedsPIV)
		}
	}
}
