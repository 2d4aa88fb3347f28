package account

import (
	"cmp"
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

// ErrUndone means a "This wasn't me" link is about something that a recovery has since undone.
var ErrUndone = errors.New("what the link is about has been undone")

func (tx *Transaction) reportLink(token secret.Token) (*db.Link, *User, error) {
	link := tx.DB.Link(token.Digest(), tx.Now)
	if link == nil || link.Purpose != db.LinkReport {
		return nil, nil, ErrDeadLink
	}
	user := tx.DB.User(link.UserID)
	switch {
	case user == nil:
		return nil, nil, ErrDeadLink
	case link.Undone:
		return nil, nil, ErrUndone
	}
	return link, user, nil
}

// ReportLinkUser returns whose account a "This wasn't me" link would hold, and changes nothing.
func (s *Service) ReportLinkUser(ctx context.Context, token secret.Token) (user *User, err error) {
	err = s.Read(ctx, func(tx *Transaction) error {
		_, user, err = tx.reportLink(token)
		return err
	})
	return user, err
}

// Report spends a "This wasn't me" link: it ends every session, holds the account for NCC, and disputes an address or
// eAuth ID that the notice calls into doubt.
func (s *Service) Report(ctx context.Context, address string, token secret.Token) error {
	return s.CommitForAccount(ctx, Visitor(address), func(tx *Transaction) error {
		link, user, err := tx.reportLink(token)
		if err != nil {
			return err
		}
		tx.DB.RemoveLink(token.Digest())
		disputed := tx.disputeChanges(user, link)
		if user.Hold == db.HoldReported && !disputed {
			// Another notice would only hand out another link.
			tx.Record(db.Action(mail.Reported), user, disowned(link))
			return nil
		}
		user.Hold = db.HoldReported
		tx.DB.SaveUser(user)
		tx.EndSessions(user, EndedHeld, 0)
		tx.DB.RemovePasswordLinks(user.ID)
		tx.Announce(mail.Reported, user, disowned(link))
		return nil
	})
}

// disowned names the notice that a link came in.
func disowned(link *db.Link) string {
	what := cmp.Or(mail.Topic(link.Topic).Title(), "A notice")
	if link.Detail != "" {
		what += " (" + link.Detail + ")"
	}
	return what + ", emailed " + mail.Central(link.CreatedAt.Time())
}

// Disowned lists the notices reported since the account's hold was last lifted, newest first.
func (tx *Transaction) Disowned(user *User) (notices []string) {
	const most = 10
	var lifted int64
	for _, event := range tx.DB.Events(db.EventFilter{Subject: user.OPRID, Action: db.Action(mail.Unlocked)}, 1) {
		lifted = event.Seq
	}
	for _, event := range tx.DB.Events(db.EventFilter{Subject: user.OPRID, Action: db.Action(mail.Reported)}, most) {
		if event.Seq > lifted && event.Detail != "" {
			notices = append(notices, event.Detail)
		}
	}
	return notices
}

// The notices that have nothing left to disown once the methods, the password or the personal address are gone.
var (
	aboutMethods = []mail.Topic{
		mail.MethodAdded, mail.MethodChanged, mail.MethodRemoved, mail.DefaultChanged, mail.MethodsReset,
		mail.RecoveryCodeUsed, mail.SetupCodeIssued,
	}
	aboutPassword = []mail.Topic{
		mail.PasswordChanged,
		mail.PasswordRemoved,
		mail.PasswordLocked,
		mail.CodeLocked,
		mail.FailuresCleared,
		mail.Held,
	}
	aboutPersonalEmail = []mail.Topic{mail.PersonalEmailChanged}
)

// Recovered ends an action in which staff took away what was suspect. No earlier link grants access any more, none
// holds the account for what is now gone, and an owner left with no password is sent a link to choose one.
func (tx *Transaction) Recovered(user *User) {
	tx.DB.RemovePasswordLinks(user.ID)
	tx.EndSessions(user, EndedChanged, 0)
	if !tx.Enrolled(user) {
		tx.markUndone(user, aboutMethods...)
	}
	if !tx.HasPassword(user) {
		tx.markUndone(user, aboutPassword...)
	}
	if user.PersonalEmail == "" {
		tx.markUndone(user, aboutPersonalEmail...)
	}
	tx.OfferPassword(user)
}

// LiftHold ends any hold, whose own notices then have nothing left to disown. The caller saves the user.
func (tx *Transaction) LiftHold(user *User) {
	if user.Hold != "" {
		tx.markUndone(user, mail.Reported, mail.Unlocked)
	}
	user.Hold = ""
}

func (tx *Transaction) markUndone(user *User, topics ...mail.Topic) {
	stored := make([]db.Topic, len(topics))
	for i, topic := range topics {
		stored[i] = db.Topic(topic)
	}
	tx.DB.MarkLinksUndone(user.ID, stored)
}
