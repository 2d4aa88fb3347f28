package helpdesk

import (
	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// State is how an account stands, and what staff may do to it.
type State struct {
	// Version goes back with an order, as Target.Seen.
	Version  string
	Status   string
	Next     account.NextStep
	Enrolled bool
	Hold     account.Hold
	Held     bool
	Suspect  bool // its password
	Exempt   bool
	Disputes []account.Dispute

	allowed map[Task]bool
}

// Allows reports whether a task would be carried out as a page offers it, and would change something.
func (s State) Allows(task Task) bool { return s.allowed[task] }

// offered is each task as a page first offers it.
var offered = []Order{
	{Task: Unlock}, {Task: Invite}, {Task: Reset, Scope: Scope{AllIfHeld: true}}, {Task: RemovePassword},
	{Task: IssueSetupCode}, {Task: Contain}, {Task: SamePerson},
}

func stateOf(tx *account.Transaction, user *account.User) State {
	standing := tx.Standing(user)
	state := State{
		Version:  tx.Version(user),
		Next:     tx.NextStep(user),
		Enrolled: tx.Enrolled(user),
		Hold:     standing.Hold(),
		Held:     standing.Held(),
		Suspect:  tx.PasswordSuspect(user),
		Exempt:   tx.Now < user.ExemptUntil,
		Disputes: tx.OpenDisputes(user),
		allowed:  map[Task]bool{Exempt: account.CheckExemption(user, 1) == nil && !standing.InDoubt()},
	}
	state.Status = enrollment(tx, user, state.Enrolled)
	if state.Suspect {
		state.Status += "; password suspect"
	}
	for _, order := range offered {
		state.allowed[order.Task] = (&job{Order: order, tx: tx, user: user}).check() == nil
	}
	return state
}

func enrollment(tx *account.Transaction, user *account.User, enrolled bool) string {
	switch {
	case user.Disabled:
		return "Disabled"
	case tx.Standing(user).InDoubt():
		return "In doubt: may have passed to another person"
	case user.System:
		return "System account: password only"
	case account.NeedsPIV(user, tx.Now):
		return "PIV-enabled: signs in through eAuth"
	case enrolled:
		return "Enrolled"
	case tx.Passwords.Outside && tx.PasswordSuspect(user):
		return "Not yet enrolled: needs a set-up code from NCC"
	case tx.PasswordSuspect(user):
		return "Not yet enrolled"
	case tx.HasPassword(user):
		return "Not yet enrolled: sets up a method at the next sign-in"
	case tx.DB.LastLink(user.ID, db.LinkInvite, tx.Now) != nil:
		return "Not yet enrolled: invited to choose a password"
	}
	return "Not yet enrolled: has no password and no open invitation"
}
