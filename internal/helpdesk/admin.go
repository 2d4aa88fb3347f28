package helpdesk

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// Add creates an account. Without a password it invites the user to choose one, where the account can have one by
// link. Only an operator may give a password.
func (s *Service) Add(
	ctx context.Context,
	actor account.Actor,
	profile account.Profile,
	password *string,
) (invited bool, err error) {
	var hash string
	if password != nil {
		if actor != account.Operator {
			return false, account.ErrForbidden
		}
		profile, err = account.CheckProfile(profile)
		if err != nil {
			return false, err
		}
		hash, err = s.Accounts.HashNewPassword(ctx, profile, *password)
		if err != nil {
			return false, err
		}
	}
	err = s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		if _, err := Authorize(tx, actor, account.Admin); err != nil {
			return err
		}
		user, err := tx.Create(profile)
		if err != nil {
			return err
		}
		invited = hash == "" && tx.CheckPasswordLink(user) == nil
		if invited {
			return tx.Invite(user)
		}
		tx.StorePassword(user, hash)
		return nil
	})
	return invited, err
}

// Edit changes an account's profile by applying change to it as it now stands. Changing a disputed value settles the
// dispute, and a change that leaves the user in need of a password sends them a link to choose one.
func (s *Service) Edit(
	ctx context.Context,
	actor account.Actor,
	oprid string,
	change func(*account.Profile) error,
) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		profile := user.Profile
		if err := change(&profile); err != nil {
			return err
		}
		before := *user
		next := tx.NextStep(user)
		if err := tx.Update(user, profile); err != nil {
			return err
		}
		for _, dispute := range tx.OpenDisputes(user) {
			if *account.FieldOf(&user.Profile, dispute.Field) != *account.FieldOf(&before.Profile, dispute.Field) {
				tx.Settle(user, &dispute)
			}
		}
		if tx.NextStep(user) != next {
			tx.OfferPassword(user)
		}
		return nil
	})
}

// Disable stops an account from signing in, and ends its sessions. No import undoes it, even if one had disabled the
// account already.
func (s *Service) Disable(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		user.DisabledBy = ""
		tx.DB.SaveUser(user)
		profile := user.Profile
		profile.Disabled = true
		return tx.Update(user, profile)
	})
}

// Enable undoes Disable.
func (s *Service) Enable(ctx context.Context, actor account.Actor, oprid string) error {
	return s.Edit(ctx, actor, oprid, func(p *account.Profile) error {
		p.Disabled = false
		return nil
	})
}

// EndSessions signs the user out everywhere.
func (s *Service) EndSessions(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		signedIn := len(tx.SignedInSessions(user))
		tx.EndSessions(user, account.EndedByOthers, 0)
		if signedIn > 0 {
			tx.Announce(mail.SessionsEnded, user, policy.Count(signedIn, "browser"))
		}
		return nil
	})
}

// SetPassword is for operators only: an administrator never chooses someone's password.
func (s *Service) SetPassword(ctx context.Context, oprid, password string) error {
	file, err := s.Open(ctx, account.Operator, oprid)
	if err != nil {
		return err
	}
	hash, err := s.Accounts.HashNewPassword(ctx, file.User.Profile, password)
	if err != nil {
		return err
	}
	set := func(tx *account.Transaction, user *account.User) error {
		tx.SetPassword(user, hash, 0)
		return nil
	}
	return s.actOnUser(ctx, account.Operator, account.Admin, oprid, set)
}

// Exempt grants a PIV exemption for some days from now.
func (s *Service) Exempt(ctx context.Context, actor account.Actor, oprid string, days int, note Note) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		text, err := note.text()
		if err != nil {
			return err
		}
		gap := tx.Now.Add(time.Duration(days) * policy.Day).Sub(user.ExemptUntil)
		if days > 0 && gap >= 0 && gap < time.Minute {
			return nil // a double click
		}
		tx.Record(audit.Noted, user, text)
		return tx.Exempt(user, days)
	})
}

// EndExemption ends a PIV exemption early.
func (s *Service) EndExemption(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		tx.EndExemption(user)
		return nil
	})
}

// AuditQuery narrows the audit record. Zero fields match everything.
type AuditQuery struct {
	Subject, Actor, Action string
	From, Until            time.Time
	Before                 int64 // a row number, for paging
}

const auditPage = 50

// Audit lists a page of events, newest first, and says whether older ones match.
func (s *Service) Audit(
	ctx context.Context,
	actor account.Actor,
	q AuditQuery,
) (events []db.Event, more bool, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := Authorize(tx, actor, account.Admin); err != nil {
			return err
		}
		filter := db.EventFilter{
			Subject:   spelling(tx, q.Subject),
			Actor:     spelling(tx, q.Actor),
			Action:    db.Action(q.Action),
			BeforeSeq: q.Before,
		}
		if !q.From.IsZero() {
			filter.From = db.At(q.From)
		}
		if !q.Until.IsZero() {
			filter.Until = db.At(q.Until)
		}
		events = tx.DB.Events(filter, auditPage+1)
		return nil
	})
	return events[:min(len(events), auditPage)], len(events) > auditPage, err
}

// spelling is a typed OPRID as the audit record has it.
func spelling(tx *account.Transaction, typed string) string {
	user := tx.DB.UserByKey(account.Key(typed))
	if user != nil {
		return user.OPRID
	}
	return account.OneLine(typed)
}
