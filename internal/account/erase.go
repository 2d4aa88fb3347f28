package account

import "empowhr-mfa/internal/audit"

// Erased reports whether Erase would find nothing to remove.
func (tx *Transaction) Erased(user *User) bool {
	return user.ErasedAt != 0 && user.PasswordHash == "" && len(tx.DB.RecentMessages(user.ID, 1)) == 0
}

// Erase removes what a disabled account has beyond the roster's row. A hold, a doubt, a flagged password and disputes
// stay, or erasing and enabling would be a way round them. Nobody is emailed, since that would store an address again.
func (tx *Transaction) Erase(user *User) {
	disputes := tx.DB.Disputes(user.ID)
	tx.DB.RemoveBelongings(user.ID)
	for i := range disputes {
		tx.DB.AddDispute(&disputes[i])
	}
	tx.DB.KeepHandle(user.ID, nil)
	tx.forgetWrongPasswords(user)
	forgetWrongCodes(user)
	user.CodeLockedUntil = 0
	user.ExemptUntil = 0
	user.PersonalEmail = ""
	user.SuspectPasswords, user.ReplacedPasswords = "", ""
	user.ErasedAt = tx.Now
	tx.StorePassword(user, "")
	tx.Record(audit.Erased, user, "")
}
