package helpdesk

import (
	"context"
	"fmt"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
)

// lookLife is how long one event stands for a session's looking at the same thing again.
const lookLife = 15 * time.Minute

// look is staff's reading of other people's accounts.
type look struct {
	action  db.Action
	subject *account.User // nil for a search
	seen    []account.User
	detail  string
}

func opening(user *account.User) look {
	return look{action: audit.Viewed, subject: user, seen: []account.User{*user}}
}

// searching keeps the typed words only if they found someone, and masks a phone number. Any others might be a caller's
// personal address, or a password typed in the wrong window.
func searching(query string, found []account.User) look {
	l := look{action: audit.Searched, seen: found, detail: "Nobody was found"}
	if len(found) > 0 {
		oprids := make([]string, len(found))
		for i, user := range found {
			oprids[i] = user.OPRID
		}
		l.detail = fmt.Sprintf("%q listed %s", phone.MaskNumbers(account.OneLine(query)), strings.Join(oprids, ", "))
	}
	return l
}

// tally is the same for looks that show one session the same people, as a reload does, and most letters of a search.
func (l look) tally(actor account.Actor) string {
	name := fmt.Appendf(nil, "%s by %d in %d of", l.action, actor.ID, actor.Session)
	for _, user := range l.seen {
		name = fmt.Appendf(name, " %d", user.ID)
	}
	return string(name)
}

// recordLook comes before staff are shown anything. After an error they must not be.
func (s *Service) recordLook(ctx context.Context, actor account.Actor, l look) error {
	if actor == account.Operator {
		return nil
	}
	tally := l.tally(actor)
	var recorded bool
	err := s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		recorded = tx.DB.Tally(tally, tx.Now) > 0
		return nil
	})
	if err != nil || recorded {
		return err
	}
	return s.Accounts.CommitForAccount(ctx, actor, func(tx *account.Transaction) error {
		if tx.DB.AddToTally(tally, tx.Now, tx.Now.Add(lookLife)) == 1 {
			tx.Record(l.action, l.subject, l.detail)
		}
		return nil
	})
}

// RecordDownload comes before a copy of the accounts or of the record is taken, and refuses whoever may not take one.
func (s *Service) RecordDownload(ctx context.Context, actor account.Actor, action db.Action, detail string) error {
	if actor == account.Operator {
		return nil
	}
	return s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		tx.Record(action, nil, detail)
		_, err := Authorize(tx, actor, account.Auditor)
		return err
	})
}
