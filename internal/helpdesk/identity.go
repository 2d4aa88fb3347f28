package helpdesk

import (
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// InDoubt is the enabled accounts that wait for a ruling. A disabled one can wait until someone needs it.
var InDoubt = Group{"in-doubt", "Accounts that may have passed to another person", db.Group{InDoubt: true}}

// CountInDoubt is the size of that group.
func (s *Service) CountInDoubt(ctx context.Context) (count int, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		count = tx.DB.CountMembers(InDoubt.filter, tx.Now)
		return nil
	})
	return count, err
}

// whileInDoubt are the tasks that are right whoever's the account is.
var whileInDoubt = []Task{Contain, Edit, Disable, Enable, EndSessions, SamePerson, Reissue, Erase}

func checkSamePerson(j *job) error { return only(j.standing().InDoubt()) }

func samePerson(j *job) error {
	j.tx.ConfirmPerson(j.user)
	j.tx.OfferPassword(j.user)
	return nil
}

// checkReissue has nothing to do when the same command has just been run: a second would take the new holder's profile.
func checkReissue(j *job) error { return only(!j.tx.JustReissued(j.user)) }

func reissue(j *job) (err error) {
	if j.user, err = j.tx.Reissue(j.user); err == nil {
		j.outcome.Next = j.tx.NextStep(j.user)
	}
	return err
}

// renameField is where a page asks for the new User ID.
const renameField = "new_oprid"

func checkRename(j *job) error {
	err := j.tx.CheckRename(j.user, j.NewOPRID)
	if refusal, ok := errors.AsType[*account.Refusal](err); ok {
		return account.Refuse(renameField, "%s", refusal.Text)
	}
	return only(account.OneLine(j.NewOPRID) != j.user.OPRID)
}

func rename(j *job) error {
	return j.keepingWayIn(func() error { return j.tx.Rename(j.user, j.NewOPRID) })
}
