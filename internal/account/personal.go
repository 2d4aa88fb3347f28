package account

import "empowhr-mfa/mail"

// RemovePersonalEmail takes away the account's second address, which hears of it.
func (tx *Transaction) RemovePersonalEmail(user *User) { tx.setPersonalEmail(user, "") }

func (tx *Transaction) setPersonalEmail(user *User, address string) {
	before := *user
	if address == before.PersonalEmail {
		return
	}
	user.PersonalEmail = address
	tx.DB.SaveUser(user)
	tx.announce(mail.PersonalEmailChanged, user, fromTo(before.PersonalEmail, address), before)
}
