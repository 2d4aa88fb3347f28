// Package helpdesk is what staff and operators may see and do to other people's accounts.
package helpdesk

import (
	"fmt"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
)

// Service carries out the help desk's actions. Do is the one way to act on an account.
type Service struct {
	Accounts *account.Service
	Strong   db.StrongWays  // what the rollout counts as a strong sign-in
	Methods  *factor.Policy // nil for a command, which is not told what the site offers
}

// Authorize reads the actor's account again, since it may have been closed or lost its role a moment ago, and refuses
// them unless they are an operator or a pulled roster, or hold one of the roles.
func Authorize(tx *account.Transaction, actor account.Actor, roles ...account.Role) (account.Actor, error) {
	if actor == account.Operator || actor == account.Roster {
		return actor, nil
	}
	agent := tx.DB.User(actor.ID)
	if agent == nil || tx.Standing(agent).Closed() || !account.Holds(agent.Role, roles...) {
		return actor, account.ErrForbidden
	}
	return account.As(agent, actor.Address), nil
}

// SeesEveryone is false for NCC, which is kept to employees.
func SeesEveryone(actor account.Actor) bool { return actor.Role != account.NCC }

func maySee(actor account.Actor, user *account.User) bool {
	return SeesEveryone(actor) || !account.IsStaff(user.Role) && !user.System
}

// findTarget finds the account that an actor with one of these roles asks about.
func findTarget(
	tx *account.Transaction,
	actor account.Actor,
	oprid string,
	roles ...account.Role,
) (*account.User, error) {
	actor, err := Authorize(tx, actor, roles...)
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
