package account

import (
	"bytes"
	"fmt"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// CountWrongCode counts a failure of the second step, and reports whether it was the last allowed. That one ends this
// session and every pending sign-in. Other browsers stay signed in, or a stranger with the password could sign the
// owner out at will.
func (tx *Transaction) CountWrongCode(user *User, session *db.Session, what string) (locked bool) {
	defer tx.DB.SaveUser(user)
	if user.CodeFailures == 0 {
		user.FailingBrowser = session.BrowserKey
	} else if !bytes.Equal(user.FailingBrowser, session.BrowserKey) {
		user.FailingBrowser = nil
	}
	user.CodeFailures++
	tx.Record(audit.CodeFailed, user,
		fmt.Sprintf("%s, attempt %d of %d, in %s", what, user.CodeFailures, policy.CodeFailures, session.Browser))
	if user.CodeFailures < policy.CodeFailures {
		return false
	}
	user.CodeFailures = 0
	user.FailingBrowser = nil
	user.CodeLockedUntil = tx.Now.Add(policy.CodeLock)
	user.CodeLocks++
	topic := mail.CodeLocked
	session.Ended = EndedLocked
	if user.CodeLocks >= policy.CodeLocks {
		tx.hold(user, HoldLocks)
		topic = mail.Held
		session.Ended = EndedHeld
	}
	for _, open := range tx.DB.OpenSessions(user.ID) {
		tx.DB.RemoveChallenge(open.ID)
		if open.Stage != db.StageActive || open.ID == session.ID {
			tx.DB.EndSession(open.ID, session.Ended)
		}
	}
	tx.Announce(topic, user, "")
	return true
}

// NoteRightCode starts the second step's counts again. It tells the user if the failures were not all made in this
// browser: a stranger may have the password.
func (tx *Transaction) NoteRightCode(user *User, session *db.Session) {
	if user.CodeFailures == 0 && user.CodeLocks == 0 {
		return
	}
	if user.CodeFailures > 0 && !bytes.Equal(user.FailingBrowser, session.BrowserKey) {
		tx.Announce(mail.FailuresCleared, user, policy.Count(user.CodeFailures, "failed attempt"))
	}
	forgetWrongCodes(user)
	tx.DB.SaveUser(user)
}

func forgetWrongCodes(user *User) {
	user.CodeFailures = 0
	user.CodeLocks = 0
	user.FailingBrowser = nil
}

// hold never replaces a graver one, and reports whether it changed anything.
func (tx *Transaction) hold(user *User, hold Hold) bool {
	if needs[hold] <= needs[user.Hold] {
		return false
	}
	user.Hold = hold
	if hold == HoldContained {
		refusePasswordFromNow(user) // now, since an operator may set another before the recovery
	}
	tx.DB.SaveUser(user)
	if tx.Standing(user).Frozen() {
		tx.revokeAccess(user, EndedHeld, 0)
		tx.forgetBrowsers(user)
	}
	return true
}

// Contain holds an account until a full recovery, and makes its password suspect.
func (tx *Transaction) Contain(user *User) {
	if tx.hold(user, HoldContained) {
		tx.flagOutsidePassword(user)
		tx.Announce(mail.Contained, user, "")
	}
}

// flagOutsidePassword reports whether a source keeps the password, out of our reach. If so it stops opening the wizard,
// even with an emailed code, since it may open the mailbox too. A PIV sign-in still needs no code.
func (tx *Transaction) flagOutsidePassword(user *User) bool {
	if !tx.Passwords.KeptOutside(user.Profile) {
		return false
	}
	user.IssuedCodeOnly = true
	tx.DB.SaveUser(user)
	return true
}

// Lift ends every lock and hold, and says so, unless the hold outlasts the remedy. It is the only way that staff end
// one.
func (tx *Transaction) Lift(user *User, remedy Remedy) {
	standing := tx.Standing(user)
	if standing.Outlasts(remedy) {
		return
	}
	if standing.Frozen() {
		tx.cutOffPersonalAddresses(user)
	}
	if standing.Held() {
		tx.markUndone(user, mail.AboutHold)
	}
	user.Hold = ""
	user.CodeLockedUntil = 0
	forgetWrongCodes(user)
	tx.forgetWrongPasswords(user)
	tx.DB.SaveUser(user)
	tx.DB.RemoveSetupCodes(user.ID, db.SetupEmailed)
	tx.Announce(mail.Unlocked, user, "")
}

// Recovered ends an action in which staff took away what was suspect. No earlier link grants access any more, none
// holds the account for what is now gone, and an owner left with no password is sent a link to choose one.
func (tx *Transaction) Recovered(user *User) {
	tx.revokeAccess(user, EndedChanged, 0)
	tx.forgetBrowsers(user)
	enrolled := tx.Enrolled(user)
	if !enrolled {
		tx.markUndone(user, mail.AboutMethods)
	}
	if !enrolled && !tx.Standing(user).Held() && user.CodeFailures+user.CodeLocks > 0 {
		forgetWrongCodes(user) // they were guesses at methods that are gone
		tx.DB.SaveUser(user)
	}
	if !tx.HasPassword(user) {
		tx.markUndone(user, mail.AboutPassword)
	}
	tx.OfferPassword(user)
}
