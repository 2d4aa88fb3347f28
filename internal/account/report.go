package account

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

// Why a "This wasn't me" link that was once good holds nothing.
var (
	ErrUndone      = errors.New("what the link is about has been undone")
	ErrAlreadyHeld = errors.New("the link was used, and the account is held")
)

func (tx *Transaction) reportLink(token secret.Token) (*db.Link, *User, error) {
	link := tx.DB.Link(token.Digest(), tx.Now)
	if link == nil || link.Purpose != db.LinkReport {
		return nil, nil, ErrDeadLink
	}
	user := tx.DB.User(link.UserID)
	switch {
	case user == nil:
		return nil, nil, ErrDeadLink
	case link.Used && tx.Standing(user).Frozen():
		return nil, nil, ErrAlreadyHeld
	case link.Used || !tx.mayReport(user, link):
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
		link.Used = true
		tx.DB.SaveLink(link)
		tx.report(user, disowned(link), tx.disputeChanges(user, link))
		return nil
	})
}

// ReportSignIn is the "This wasn't me" beside a user's own list of sign-ins.
func (tx *Transaction) ReportSignIn(user *User) {
	tx.report(user, "A sign-in listed in Self-Service, reported "+mail.Central(tx.Now.Time()), false)
}

func (tx *Transaction) report(user *User, what string, disputed bool) {
	if tx.hold(user, HoldReported) || disputed {
		tx.Announce(mail.Reported, user, what)
	} else {
		tx.Record(db.Action(mail.Reported), user, what) // another notice would only hand out another link
	}
}

// disowned names the notice that a link came in.
func disowned(link *db.Link) string {
	what := cmp.Or(mail.Topic(link.Topic).Title(), "A notice")
	detail := withoutPersonalAddresses(db.Action(link.Topic), nil, link.Detail)
	if mail.Topic(link.Topic) == mail.Reported { // which quotes another notice, in full if an earlier release sent it
		detail = MaskAddresses(detail, nil)
	}
	if detail != "" {
		what += " (" + detail + ")"
	}
	return what + ", emailed " + mail.Central(link.CreatedAt.Time())
}

// Disowned lists the notices reported since the account's hold was last lifted, newest first.
func (tx *Transaction) Disowned(user *User) (notices []string) {
	for _, report := range tx.reports(user) {
		if report.Detail != "" {
			notices = append(notices, report.Detail)
		}
	}
	return notices
}

// reports lists the latest that the account's hold stands for.
func (tx *Transaction) reports(user *User) []db.Event {
	const most = 10
	if !tx.Standing(user).Frozen() {
		return nil
	}
	newest := func(topic mail.Topic, limit int) []db.Event {
		query := tx.History(user)
		query.Actions = []db.Action{db.Action(topic)}
		return tx.DB.NewestEvents(query, limit)
	}
	var lifted int64
	for _, event := range newest(mail.Unlocked, 1) {
		lifted = event.Seq
	}
	events := newest(mail.Reported, most)
	return slices.DeleteFunc(events, func(event db.Event) bool { return event.Seq <= lifted })
}

func (tx *Transaction) markUndone(user *User, matter mail.Matter) {
	var topics []db.Topic
	for _, topic := range mail.Topics() {
		if topic.Matter() == matter {
			topics = append(topics, db.Topic(topic))
		}
	}
	tx.DB.MarkLinksUndone(user.ID, topics)
}
