package account

import (
	"context"
	"encoding/hex"
	"fmt"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const mailboxPurpose secret.Purpose = "mailbox tally"

// Unreachable reports whether a person who can sign in has no address for notices.
func Unreachable(user *User) bool {
	return !user.System && !user.Disabled && user.Email == "" && user.PersonalEmail == ""
}

// AskPersonalEmail emails an address a link that makes it the account's personal one, in place of any earlier link.
func (tx *Transaction) AskPersonalEmail(user *User, address string) error {
	address = trim(address)
	if err := checkPersonalEmail(user, address); err != nil {
		return err
	}
	last := tx.DB.LastLink(user.ID, db.LinkPersonalEmail, tx.Now)
	if last != nil && SameAddress(last.SentTo, address) && tx.Now.Sub(last.CreatedAt) < reinviteAfter {
		return nil // a double click
	}
	if err := tx.spendPersonalLink(user, address); err != nil {
		return err
	}
	tx.CancelPersonalEmail(user)
	tx.Record(db.Action(mail.PersonalEmailAsked), user, address)
	tx.emailLink(mail.PersonalEmailAsked, user, address, db.LinkPersonalEmail, policy.PersonalLinkLife)
	tx.tell(mail.PersonalEmailPending, user, address, *user)
	return nil
}

func checkPersonalEmail(user *User, address string) error {
	if err := WithinLength("email", "The email address", address, MaxEmail); err != nil {
		return err
	}
	if err := undamaged("email", address); err != nil {
		return err
	}
	switch {
	case !validEmail(address):
		return Refuse("email", "Enter one email address, like name@home.example.")
	case SameAddress(address, user.Email):
		return Refuse("email", "That is your work address, which already gets notices. Enter a different one.")
	case SameAddress(address, user.PersonalEmail):
		return Refuse("email", "That is already your personal address.")
	}
	return nil
}

// spendPersonalLink keeps one account from emailing many strangers, and many accounts from emailing one. Both limits
// have the same words, which say nothing of other accounts.
func (tx *Transaction) spendPersonalLink(user *User, address string) error {
	mailbox := tx.Keys.Hash(mailboxPurpose, strings.ToLower(address))
	tallies := []string{fmt.Sprint("personal links from ", user.ID), "personal links to " + hex.EncodeToString(mailbox)}
	for _, name := range tallies {
		if tx.DB.Tally(name, tx.Now) >= policy.PersonalLinksPerDay {
			return Refuse("", "Too many links have been asked for: the limit is %s a day. Try again in %s.",
				policy.Spelled(policy.PersonalLinksPerDay), policy.Span(policy.Day))
		}
	}
	for _, name := range tallies {
		tx.DB.AddToTally(name, tx.Now, tx.Now.Add(policy.Day))
	}
	return nil
}

// PendingPersonalEmail is the address that waits to be confirmed, if one does.
func (tx *Transaction) PendingPersonalEmail(user *User) string {
	link := tx.DB.LastLink(user.ID, db.LinkPersonalEmail, tx.Now)
	if link == nil {
		return ""
	}
	return link.SentTo
}

// CancelPersonalEmail voids the link of an address that waits to be confirmed.
func (tx *Transaction) CancelPersonalEmail(user *User) {
	tx.DB.RemoveLinksFor(user.ID, db.LinkPersonalEmail)
}

// personalLink is checked when the link is sent, and when it is used.
func (tx *Transaction) personalLink(token secret.Token) (*db.Link, *User, error) {
	link := tx.DB.Link(token.Digest(), tx.Now)
	if link == nil || link.Purpose != db.LinkPersonalEmail {
		return nil, nil, ErrDeadLink
	}
	user := tx.DB.User(link.UserID)
	if user == nil || user.System || tx.Standing(user).Closed() {
		return nil, nil, ErrDeadLink
	}
	return link, user, nil
}

// PersonalLinkAddress returns the address that a link would confirm, and changes nothing.
func (s *Service) PersonalLinkAddress(ctx context.Context, token secret.Token) (address string, err error) {
	err = s.Read(ctx, func(tx *Transaction) error {
		link, _, err := tx.personalLink(token)
		if err == nil {
			address = link.SentTo
		}
		return err
	})
	return address, err
}

// ConfirmPersonalEmail spends a link, pressed from a network address. It signs nobody in.
func (s *Service) ConfirmPersonalEmail(ctx context.Context, from string, token secret.Token) error {
	return s.CommitOnSuccess(ctx, Visitor(from), func(tx *Transaction) error {
		link, user, err := tx.personalLink(token)
		if err != nil {
			return err
		}
		tx.Actor = As(user, from) // only a session of theirs can have asked for the link
		tx.setPersonalEmail(user, link.SentTo)
		return nil
	})
}

// RemovePersonalEmail takes away the account's second address, which hears of it, and any that waits to be confirmed.
func (tx *Transaction) RemovePersonalEmail(user *User) { tx.setPersonalEmail(user, "") }

func (tx *Transaction) setPersonalEmail(user *User, address string) {
	tx.CancelPersonalEmail(user)
	before := *user
	if address == before.PersonalEmail {
		return
	}
	user.PersonalEmail = address
	tx.DB.SaveUser(user)
	tx.announce(mail.PersonalEmailChanged, user, fromTo(before.PersonalEmail, address), before)
}

// RemoveSuspectEmail is RemovePersonalEmail for one that a thief may have added. It hears of this action, but neither
// it nor any earlier one keeps a link with which to hold the account again.
func (tx *Transaction) RemoveSuspectEmail(user *User) {
	tx.RemovePersonalEmail(user)
	tx.cutOffPersonalAddresses(user)
	tx.markUndone(user, mail.AboutPersonalEmail)
}

// PersonalLinkFault is why the mail server has not taken the last such link. It is empty if it has, or was not yet
// asked.
func (tx *Transaction) PersonalLinkFault(user *User) phone.Fault {
	return tx.DB.LastFault(user.ID, db.Topic(mail.PersonalEmailAsked))
}
