package account

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

// letter is an email that a transaction owes. It is queued as the transaction ends, so that what it says to do next
// is true of the account as the whole action leaves it.
type letter struct {
	user     *User
	notice   mail.Notice
	reported *db.Link // what its "This wasn't me" link is about; nil if it has no such link
}

// Announce records a security change, and emails each of the user's addresses about it.
func (tx *Transaction) Announce(topic mail.Topic, user *User, detail string) {
	tx.announce(topic, user, detail, *user)
}

func (tx *Transaction) announce(topic mail.Topic, user *User, detail string, before User) {
	tx.Record(db.Action(topic), user, detail)
	tx.tell(topic, user, detail, before)
}

// tell also writes to the addresses that the account had before, or changing an address along with something else
// would hide both.
func (tx *Transaction) tell(topic mail.Topic, user *User, detail string, before User) {
	if tx.Standing(user).InDoubt() {
		return // each person would be sent the other's details, and a link that holds the account
	}
	work := []string{user.Email, before.Email}
	if dispute := tx.OpenDispute(user, db.FieldEmail); dispute != nil {
		work = append(work, dispute.Former)
	}
	addresses := append(slices.Clip(work), user.PersonalEmail, before.PersonalEmail)
	for i, address := range addresses {
		told := slices.ContainsFunc(addresses[:i], func(other string) bool { return SameAddress(other, address) })
		if address == "" || told {
			continue
		}
		about := &db.Link{
			Purpose:       db.LinkReport,
			SentTo:        address,
			Personal:      i >= len(work),
			Topic:         db.Topic(topic),
			Detail:        detail,
			FormerEmail:   before.Email,
			FormerEAuthID: before.EAuthID,
		}
		tx.letters = append(tx.letters, letter{user, tx.newNotice(topic, user, address, detail), about})
	}
}

// AnnounceToOverseers records an event about no one account, and emails every administrator and auditor who can sign
// in.
func (tx *Transaction) AnnounceToOverseers(topic mail.Topic, detail string) {
	tx.Record(db.Action(topic), nil, detail)
	for _, user := range tx.DB.Overseers() {
		if user.Email != "" && !tx.Standing(&user).Closed() {
			tx.letters = append(tx.letters, letter{user: &user, notice: tx.newNotice(topic, &user, user.Email, detail)})
		}
	}
}

// SameAddress compares email addresses as mail servers do in practice: without regard to case.
func SameAddress(a, b string) bool { return strings.EqualFold(a, b) }

// emailLink emails one address a link that grants something.
func (tx *Transaction) emailLink(topic mail.Topic, user *User, to string, purpose db.LinkPurpose, life time.Duration) {
	notice := tx.newNotice(topic, user, to, "")
	notice.Token = tx.addLink(user, to, db.Link{Purpose: purpose, SessionID: tx.Actor.Session}, life)
	tx.letters = append(tx.letters, letter{user: user, notice: notice})
}

func (tx *Transaction) newNotice(topic mail.Topic, user *User, to, detail string) mail.Notice {
	return mail.Notice{
		Topic:  topic,
		To:     to,
		Name:   user.Name,
		OPRID:  user.OPRID,
		Detail: detail,
		By:     tx.Actor.describe(user),
		At:     tx.Now.Time(),
	}
}

// describe is the "by whom" of a notice to the user.
func (a Actor) describe(user *db.User) string {
	switch {
	case a.ID == user.ID:
		return "You, or someone using your sign-in, from " + a.Address
	case a.Role == db.RoleNCC:
		return "NCC agent " + a.Name
	case a.Role == db.RoleAdmin:
		return "Administrator " + a.Name
	case a == Operator:
		return "An operator, at the command line"
	case a == Portal:
		return "The portal, automatically"
	case a == Roster:
		return "The agency's roster, automatically"
	case a == Phone:
		return "Someone using that phone"
	}
	return "Someone not signed in, from " + a.Address
}

// addLink completes and stores a link, and returns its token.
func (tx *Transaction) addLink(user *User, to string, link db.Link, life time.Duration) string {
	token := secret.NewToken()
	link.TokenHash = token.Digest()
	link.UserID = user.ID
	link.SentTo = to
	link.CreatedAt = tx.Now
	link.ExpiresAt = tx.Now.Add(life)
	tx.DB.AddLink(&link)
	return string(token)
}

func (tx *Transaction) queueLetters() {
	for _, owed := range tx.letters {
		notice := owed.notice
		// A stranger can lock a password again and again, faster than the mail leaves.
		if notice.Topic == mail.PasswordLocked && tx.DB.EmailWaits(owed.user.ID, db.Topic(notice.Topic), notice.To) {
			continue
		}
		link := owed.reported
		reportable := link != nil && notice.Topic.Matter() != mail.ForLeaver
		if reportable && !tx.isCutOff(owed.user, link) && tx.mayReport(owed.user, link) {
			notice.Token = tx.addLink(owed.user, notice.To, *link, policy.ReportLinkLife)
		}
		if notice.Topic.TellsNextStep() {
			notice.Next = tx.NextStep(owed.user).ForOwner
		}
		outbox.QueueEmail(tx.DB, tx.Keys, owed.user.ID, tx.laneFor(notice.Topic), notice)
	}
	tx.letters = nil
}

func (tx *Transaction) laneFor(topic mail.Topic) db.Lane {
	switch {
	case outbox.IsProvoked(topic):
		return outbox.Provoked
	case !tx.Bulk:
		return outbox.Notices
	case topic == mail.Invited:
		return outbox.Invitations
	}
	return outbox.BulkNotices
}

// Review looks at a queued email as it is about to leave. One that exists for a link or code that no longer works is
// not worth sending. Any other goes without its dead link.
func (s *Service) Review(ctx context.Context, notice *mail.Notice) (send bool, err error) {
	token := secret.Token(notice.Token)
	err = s.Read(ctx, func(tx *Transaction) error {
		switch notice.Topic.Matter() {
		case mail.ForSetup:
			send = tx.setupEmailWorks(notice)
		case mail.ForPassword:
			_, err := tx.passwordLinkUser(token)
			send = err == nil
		case mail.ForPersonalEmail:
			_, _, err := tx.personalLink(token)
			send = err == nil
		default:
			send = true
			if _, _, err := tx.reportLink(token); errors.Is(err, ErrDeadLink) {
				notice.Token = ""
			}
		}
		return nil
	})
	return send, err
}
