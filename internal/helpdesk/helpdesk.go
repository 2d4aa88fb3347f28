// Package helpdesk is what NCC agents, administrators and operators may see and do to other people's accounts.
package helpdesk

import (
	"context"
	"fmt"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// Service carries out the help desk's actions. Each is safe to repeat: the second time changes nothing.
type Service struct {
	Accounts *account.Service
	Strong   db.StrongWays // what the rollout counts as a strong sign-in
}

// Authorize reads the actor's account again, since their role may have been taken away a moment ago, and refuses
// them unless they are an operator or a pulled roster, or hold the role.
// An administrator holds both roles.
func Authorize(tx *account.Transaction, actor account.Actor, role account.Role) (account.Actor, error) {
	if actor == account.Operator || actor == account.Roster {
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
