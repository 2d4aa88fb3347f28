// Package helpdesk is what NCC agents, administrators and operators may see and do to other people's accounts.
package helpdesk

import (
	"context"
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/mail"
)

// Service carries out the help desk's actions. Each is safe to repeat: the second time changes nothing.
type Service struct {
	Accounts *account.Service
}

// Authorize reads the actor's account again, since their role may have been taken away a moment ago, and refuses
// them unless they are an operator or hold the role. An administrator holds both roles.
func Authorize(tx *account.Transaction, actor account.Actor, role account.Role) (account.Actor, error) {
	if actor == account.Operator {
		return actor, nil
	}
	agent := tx.DB.User(actor.ID)
	if agent == nil || agent.Disabled || agent.Role != role && agent.Role != account.Admin {
		return actor, account.ErrForbidden
	}
	return account.As(agent, actor.Address), nil
}

// maySee keeps NCC to employees.
func maySee(actor account.Actor, user *account.User) bool {
	return actor.Role != account.NCC || user.Role == account.Employee && !user.System
}

// findTarget finds the account that an actor with at least this role asks about.
func findTarget(tx *account.Transaction, actor account.Actor, role account.Role, oprid string) (*account.User, error) {
	actor, err := Authorize(tx, actor, role)
	if err != nil {
		return nil, err
	}
	user := tx.DB.UserByKey(account.Key(oprid))
	switch {
	case user == nil:
		return nil, fmt.Errorf("%w: %s", account.ErrNotFound, account.OneLine(oprid))
	case !maySee(actor, user):
		return nil, account.ErrForbidden
	}
	return user, nil
}

// actOnUser runs a rule on someone else's account.
func (s *Service) actOnUser(
	ctx context.Context,
	actor account.Actor,
	role account.Role,
	oprid string,
	rule func(*account.Transaction, *account.User) error,
) error {
	return s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		user, err := findTarget(tx, actor, role, oprid)
		if err != nil {
			return err
		}
		if user.ID == actor.ID {
			return account.ErrOwnAccount
		}
		return rule(tx, user)
	})
}

// Reset removes every method. With newPassword it also removes the password and sends an invitation, for when
// someone else may know it: a password alone opens the wizard.
func (s *Service) Reset(ctx context.Context, actor account.Actor, oprid string, note Note, newPassword bool) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		text, err := note.text()
		if err != nil {
			return err
		}
		state := stateOf(tx, user)
		if newPassword && state.refusal(ReplacePassword) != nil {
			return state.refusal(ReplacePassword)
		}
		replace := newPassword && state.Allows(ReplacePassword)
		if !state.Allows(ResetMethods) && !replace {
			return nil
		}
		tx.Record(audit.Noted, user, text)
		if state.Allows(ResetMethods) {
			factor.Reset(tx, user)
		}
		if !replace {
			return nil
		}
		unlock(tx, user)
		tx.RemovePassword(user)
		return tx.Invite(user)
	})
}

// Unlock clears every lock, hold and failure count.
func (s *Service) Unlock(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		unlock(tx, user)
		return nil
	})
}

func unlock(tx *account.Transaction, user *account.User) {
	if !stateOf(tx, user).Allows(Unlock) {
		return
	}
	factor.ClearLock(user)
	user.Hold = ""
	user.PasswordFailures = 0
	user.PasswordLockedUntil = 0
	tx.DB.SaveUser(user)
	tx.Announce(mail.Unlocked, user, "")
}

// Invite emails someone with no second step a link to choose a password.
func (s *Service) Invite(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, (*account.Transaction).Invite)
}
