package account

import (
	"fmt"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const (
	setupCodePurpose secret.Purpose = "set-up code"

	// DoubleClick is how soon the same request again is taken for a second click on one button.
	DoubleClick = 5 * time.Second
	// ClickLife is how long a click's outcome is remembered. It allows for a second click that was slow on its way.
	ClickLife = 2 * DoubleClick
)

// FinishSetup follows a first method: nothing that could open the wizard is left over for the next reset.
func (tx *Transaction) FinishSetup(user *User) {
	tx.DB.RemoveAllSetupCodes(user.ID)
	if user.IssuedCodeOnly {
		user.IssuedCodeOnly = false
		tx.DB.SaveUser(user)
	}
}

// OpensWizard reports whether a sign-in that has shown this much may set up the account's first method.
// shown is empty for the first step alone.
func (tx *Transaction) OpensWizard(user *User, shown db.SetupSource) bool {
	if user.IssuedCodeOnly {
		return shown == db.SetupIssued
	}
	return shown != "" || !tx.confirmSetup
}

// CheckSetupEmail says why the account can be emailed no set-up code, in words for whoever gave its password.
// It is nil if it can.
func (tx *Transaction) CheckSetupEmail(user *User) error {
	switch {
	case user.IssuedCodeOnly:
		return Refuse("", "This account's set-up code cannot be sent by email.")
	case user.Email == "":
		return Refuse("", "We cannot email you a set-up code, because your account has no work email address.")
	case tx.OpenDispute(user, db.FieldEmail) != nil:
		return Refuse("", "We cannot email you a set-up code, because your work email address was reported as wrong.")
	}
	return nil
}

// CheckIssuedCode says why a set-up code issued now would not be asked for, or not be accepted. It is nil if it would.
func (tx *Transaction) CheckIssuedCode(user *User) error {
	usesEAuth := user.EAuthID != "" && tx.OpenDispute(user, db.FieldEAuthID) == nil
	switch {
	case user.System:
		return Refuse("", "A system account has no second step to set up.")
	case user.Disabled:
		return Refuse("", "This account is disabled. Enable it first.")
	case NeedsPIV(user, tx.Now):
		return Refuse("", "This account is PIV-enabled: it signs in through eAuth and needs no set-up code.")
	case tx.Enrolled(user):
		return Refuse("", "This user has a second step, and a set-up code never stands in for one.")
	case tx.OpensWizard(user, ""):
		return Refuse("", "This user needs no set-up code, because MFA_CONFIRM_SETUP is off.")
	case tx.Standing(user).CheckSecondStep() != nil:
		return Refuse("", "This account is locked or held, so no code would be accepted. Put that right first.")
	case !tx.HasPassword(user) && !usesEAuth:
		return Refuse("", "This user has no password, and a set-up code never stands in for one.")
	}
	return nil
}

func setupParts(c *db.SetupCode, value string) []string {
	return []string{fmt.Sprint(c.UserID), string(c.Source), fmt.Sprint(c.SessionID), value}
}

func (tx *Transaction) addSetupCode(user *User, c db.SetupCode, value string, life time.Duration) {
	c.UserID = user.ID
	c.CreatedAt = tx.Now
	c.ExpiresAt = tx.Now.Add(life)
	c.Hash = tx.Keys.Hash(setupCodePurpose, setupParts(&c, value)...)
	tx.DB.AddSetupCode(&c)
}

// setupCodes lists those of the last hour, newest first. None lives or counts for longer.
func (tx *Transaction) setupCodes(user *User, source db.SetupSource) []db.SetupCode {
	return tx.DB.SetupCodes(user.ID, source, tx.Now.Add(-max(time.Hour, policy.IssuedCodeLife)))
}

// liveSetupCode returns the one from a source that has this value and still works, or nil.
func (tx *Transaction) liveSetupCode(user *User, source db.SetupSource, value string) *db.SetupCode {
	for _, c := range tx.setupCodes(user, source) {
		if tx.Now < c.ExpiresAt && tx.Keys.Matches(c.Hash, setupCodePurpose, setupParts(&c, value)...) {
			return &c
		}
	}
	return nil
}

// EmailSetupCode sends a sign-in a code in place of its last, to the roster's address alone. The caller has asked
// CheckSetupEmail.
func (tx *Transaction) EmailSetupCode(user *User, session db.SessionID, code string) {
	notice := tx.newNotice(mail.SetupCodeRequested, user, user.Email, "")
	notice.Code = code
	message := outbox.QueueEmail(tx.DB, tx.Keys, user.ID, outbox.Notices, notice)
	tx.DB.VoidSetupCodes(user.ID, db.SetupEmailed, session)
	emailed := db.SetupCode{Source: db.SetupEmailed, SessionID: session, MessageID: message}
	tx.addSetupCode(user, emailed, code, policy.CodeLife)
	tx.Record(db.Action(mail.SetupCodeRequested), user, "")
}

// SetupEmail is an emailed set-up code that nobody has entered.
type SetupEmail struct {
	db.SetupCode
	// Stuck means that the mail server has not taken it, though it was offered, or that it was withdrawn.
	Stuck bool
	// Refused means that the mail server refused the address for good.
	Refused bool
}

// SetupEmails lists the account's of the last hour, newest first.
func (tx *Transaction) SetupEmails(user *User) (emails []SetupEmail) {
	for _, c := range tx.setupCodes(user, db.SetupEmailed) {
		message := tx.DB.Message(c.MessageID)
		stuck := message == nil || message.Fault != "" || message.State == phone.NotSent
		refused := message != nil && message.Fault == phone.Unreachable
		emails = append(emails, SetupEmail{SetupCode: c, Stuck: stuck, Refused: refused})
	}
	return emails
}

// SetupEmailsSpent reports whether the account has had an hour's allowance. An email that never left uses none,
// unless its address was refused: a mail server holds repeated tries at a bad address against the sender.
func (tx *Transaction) SetupEmailsSpent(user *User) bool {
	sent := slices.DeleteFunc(tx.SetupEmails(user), func(e SetupEmail) bool { return e.Stuck && !e.Refused })
	return len(sent) >= policy.UnusedCodesPerHour
}

// setupEmailWorks reports whether the code in a queued email could still be entered.
func (tx *Transaction) setupEmailWorks(notice *mail.Notice) bool {
	user := tx.DB.UserByKey(Key(notice.OPRID))
	if user == nil || tx.CheckSetupEmail(user) != nil || !SameAddress(notice.To, user.Email) {
		return false
	}
	c := tx.liveSetupCode(user, db.SetupEmailed, notice.Code)
	return c != nil && slices.ContainsFunc(tx.DB.OpenSessions(user.ID), func(session db.Session) bool {
		return session.ID == c.SessionID && tx.Now < EndOf(&session, nil, user, tx.IdleLimit).At
	})
}

// IssueSetupCode stores a code for staff to read out, in place of any other, and reports whether that is news. The
// second click of a double click is not: either click's answer may be the one on the screen, so both codes work until
// one is used. The caller has asked CheckIssuedCode.
func (tx *Transaction) IssueSetupCode(user *User, code string) (news bool) {
	recent := tx.DB.SetupCodes(user.ID, db.SetupIssued, tx.Now.Add(-DoubleClick))
	twin := len(recent) == 1 && tx.Actor.ID != 0 && recent[0].IssuerID == tx.Actor.ID
	if !twin {
		tx.DB.VoidSetupCodes(user.ID, db.SetupIssued, 0)
		tx.Announce(mail.SetupCodeIssued, user, "")
	}
	tx.addSetupCode(user, db.SetupCode{Source: db.SetupIssued, IssuerID: tx.Actor.ID}, code, policy.IssuedCodeLife)
	return !twin
}

// SpendSetupCode returns the source of the code that a sign-in has typed, and voids all of the account's.
// It returns nothing for a wrong code.
func (tx *Transaction) SpendSetupCode(user *User, session db.SessionID, code string) db.SetupSource {
	c := tx.liveSetupCode(user, db.SetupIssued, code)
	if c == nil && tx.CheckSetupEmail(user) == nil {
		c = tx.liveSetupCode(user, db.SetupEmailed, code)
	}
	if c == nil || c.Source == db.SetupEmailed && c.SessionID != session {
		return ""
	}
	tx.DB.RemoveAllSetupCodes(user.ID)
	return c.Source
}

// NoteInvitedBrowser lets the browser that has just read the mailbox go without an emailed code.
func (tx *Transaction) NoteInvitedBrowser(user *User, browser secret.Token) {
	if browser != "" && !tx.Enrolled(user) {
		tx.addSetupCode(user, db.SetupCode{Source: db.SetupInvitation}, string(browser), policy.InvitedBrowserLife)
	}
}

// JustInvited reports whether this browser used the account's invitation a moment ago.
func (tx *Transaction) JustInvited(user *User, browser secret.Token) bool {
	return tx.liveSetupCode(user, db.SetupInvitation, string(browser)) != nil
}
