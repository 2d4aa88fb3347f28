package account

import (
	"context"
	"errors"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const (
	resetsPerHour = 3
	// A second invitation this soon is a double click.
	reinviteAfter = time.Minute
)

// ErrDeadLink means an emailed link was used, has expired, or no longer fits the account.
var ErrDeadLink = errors.New("the link no longer works")

// CheckPasswordLink says why an account can have no emailed password link at all. It is nil if it can.
func (tx *Transaction) CheckPasswordLink(user *User) error {
	switch {
	case user.System:
		return Refuse("", "A system account gets no emailed link. "+
			"An operator sets its password with `user set-password`.")
	case tx.Passwords.Outside:
		return ErrKeptOutside
	case user.Disabled:
		return Refuse("", "This account is disabled. Enable it first.")
	case NeedsPIV(user, tx.Now):
		return Refuse("", "This account is PIV-enabled: it signs in through eAuth and needs no password.")
	case tx.Standing(user).InDoubt():
		return tx.Standing(user).CheckOwnerKnown()
	case tx.Standing(user).Frozen():
		return Refuse("", "This account is held. Put that right first.")
	case user.Email == "":
		return Refuse("", "This account has no email address. An operator sets its password with `user set-password`.")
	case tx.OpenDispute(user, db.FieldEmail) != nil:
		return Refuse("", "This account's email address is disputed. An administrator must settle that first.")
	}
	return nil
}

// CheckInvitation says why an account cannot be invited. It is nil if it can.
func (tx *Transaction) CheckInvitation(user *User) error {
	if err := tx.CheckPasswordLink(user); err != nil {
		return err
	}
	if tx.Enrolled(user) {
		return Refuse("", "This user has a second step, so they can choose a password with \"Did you forget your "+
			"password?\" on the sign-in page.")
	}
	return nil
}

// Invite emails a link to choose a password, in place of any earlier one. Whoever reads that mailbox can then set up
// the first second step, so only NCC, an administrator or an operator may cause it.
func (tx *Transaction) Invite(user *User) error {
	if err := tx.CheckInvitation(user); err != nil {
		return err
	}
	if !tx.InvitedWithin(user, reinviteAfter) {
		tx.sendInvitation(user)
	}
	return nil
}

// InvitedWithin reports whether the account has an open invitation that is no older than this.
func (tx *Transaction) InvitedWithin(user *User, age time.Duration) bool {
	last := tx.DB.LastLink(user.ID, db.LinkInvite, tx.Now)
	return last != nil && tx.Now.Sub(last.CreatedAt) < age
}

// OfferPassword emails a link to choose a password to an account that has none and can use one, unless a link is
// already out. It reports whether it did.
func (tx *Transaction) OfferPassword(user *User) bool {
	next := tx.NextStep(user)
	if next != NextInvite && next != NextForgot {
		return false
	}
	tx.sendInvitation(user)
	return true
}

// passwordLinkPurpose keeps a mailbox alone from being enough: a reset link needs a second step behind it, and an
// invitation is spent once there is one.
func (tx *Transaction) passwordLinkPurpose(user *User) db.LinkPurpose {
	if tx.Enrolled(user) {
		return db.LinkReset
	}
	return db.LinkInvite
}

func (tx *Transaction) sendInvitation(user *User) {
	tx.DB.RemoveGrants(user.ID)
	tx.Record(db.Action(mail.Invited), user, "")
	tx.emailLink(mail.Invited, user, user.Email, tx.passwordLinkPurpose(user), policy.InvitationLife)
}

// RequestReset emails a password link if the account has a second step. Every caller gets the same answer.
func (s *Service) RequestReset(ctx context.Context, address, oprid string) error {
	if Key(oprid) == "" {
		return Refuse("oprid", "Enter your User ID.")
	}
	if err := WithinLength("oprid", "That User ID", Key(oprid), MaxOPRID); err != nil {
		return err
	}
	now := db.At(s.Clock())
	asked, err := s.Store.AddToSharedTally(ctx, "resets from "+addressTally(address), now, now.Add(addressWindow))
	if err != nil {
		return err
	}
	if asked > addressFailures {
		return Refuse("", "Too many links have been asked for from your network. "+
			"Wait %s and try again, or %s.", policy.Minutes(addressWindow), CallNCC)
	}
	return s.CommitForAccount(ctx, Visitor(address), func(tx *Transaction) error {
		user := tx.DB.UserByKey(Key(oprid))
		if user == nil || !tx.linkFits(user, db.LinkReset) || tx.resetsThisHour(user) >= resetsPerHour {
			tx.Record(audit.ResetIgnored, user, "")
			return nil
		}
		tx.Record(db.Action(mail.ResetRequested), user, "")
		tx.emailLink(mail.ResetRequested, user, user.Email, db.LinkReset, policy.ResetLinkLife)
		return nil
	})
}

func (tx *Transaction) resetsThisHour(user *User) int {
	return tx.DB.CountMessages(user.ID, db.Topic(mail.ResetRequested), tx.Now.Add(-time.Hour))
}

// linkFits is checked again when a link is sent, and when it is used.
func (tx *Transaction) linkFits(user *User, purpose db.LinkPurpose) bool {
	return purpose == tx.passwordLinkPurpose(user) && tx.CheckPasswordLink(user) == nil
}

func (tx *Transaction) passwordLinkUser(token secret.Token) (*User, error) {
	link := tx.DB.Link(token.Digest(), tx.Now)
	if link != nil {
		user := tx.DB.User(link.UserID)
		if user != nil && tx.linkFits(user, link.Purpose) {
			return user, nil
		}
	}
	return nil, ErrDeadLink
}

// PasswordLinkUser returns whose password a link would set, and changes nothing.
func (s *Service) PasswordLinkUser(ctx context.Context, token secret.Token) (user *User, err error) {
	err = s.Read(ctx, func(tx *Transaction) error {
		user, err = tx.passwordLinkUser(token)
		return err
	})
	return user, err
}

// ChoosePassword spends a password link. It signs nobody in.
func (s *Service) ChoosePassword(ctx context.Context, address string, token secret.Token, password string) error {
	return s.ChoosePasswordIn(ctx, "", address, token, password)
}

// ChoosePasswordIn is ChoosePassword in a browser that can be known again, and so spared a set-up code.
func (s *Service) ChoosePasswordIn(
	ctx context.Context,
	browser secret.Token,
	address string,
	token secret.Token,
	password string,
) error {
	user, err := s.PasswordLinkUser(ctx, token)
	if err != nil {
		return err
	}
	hash, err := s.HashNewPassword(ctx, user, password)
	if err != nil {
		return err
	}
	return s.CommitForAccount(ctx, As(user, address), func(tx *Transaction) error {
		user, err := tx.passwordLinkUser(token)
		if err == nil {
			tx.replacePassword(user, hash, 0)
			tx.NoteInvitedBrowser(user, browser)
			tx.Announce(mail.PasswordChanged, user, "Chosen through an emailed link")
		}
		return err
	})
}
