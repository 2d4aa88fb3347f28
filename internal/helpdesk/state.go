package helpdesk

import (
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
)

// Task is something that staff do to an account, where the account's state decides whether they may.
type Task int

// The tasks.
const (
	Unlock Task = iota
	Invite
	Reset
	RemovePassword
	Exempt
	IssueSetupCode
)

// errNothingToDo means that a task would change nothing. Asking for it anyway, as a double click does, is no error.
var errNothingToDo = errors.New("nothing to do")

// State is how an account stands, and what staff may do to it. Pages and actions both go by it.
type State struct {
	Status   string
	Next     account.NextStep
	Enrolled bool
	Held     bool
	Reported bool // held by a "This wasn't me" report
	Exempt   bool
	Disputes []account.Dispute

	whyNot map[Task]error
}

// Allows reports whether a task would be carried out, and would change something.
func (s State) Allows(task Task) bool { return s.whyNot[task] == nil }

// refusal is why a task may not be asked for. It is nil for one that merely has nothing to do.
func (s State) refusal(task Task) error {
	if errors.Is(s.whyNot[task], errNothingToDo) {
		return nil
	}
	return s.whyNot[task]
}

func stateOf(tx *account.Transaction, user *account.User) State {
	enrolled := tx.Enrolled(user)
	held := user.Hold != ""
	hasPassword := tx.CanRemovePassword(user)
	outOfCodes := factor.AllowanceFault(tx, user) != "" || tx.SetupEmailsSpent(user)
	return State{
		Status:   status(tx, user, enrolled),
		Next:     tx.NextStep(user),
		Enrolled: enrolled,
		Held:     held,
		Reported: user.Hold == db.HoldReported,
		Exempt:   tx.Now < user.ExemptUntil,
		Disputes: tx.OpenDisputes(user),
		whyNot: map[Task]error{
			Unlock:         needs(restrained(user, tx.Now) || outOfCodes),
			Invite:         tx.CheckInvitation(user),
			Reset:          needs(enrolled || held && (hasPassword || user.PersonalEmail != "")),
			RemovePassword: needs(hasPassword),
			Exempt:         account.CheckExemption(user),
			IssueSetupCode: tx.CheckIssuedCode(user),
		},
	}
}

// SafeScope is the reset that leaves nothing suspect. After any hold, someone else may know the password, and may
// have added the personal address.
func (s State) SafeScope() Scope { return Scope{Password: s.Held, PersonalEmail: s.Held} }

func needs(something bool) error {
	if something {
		return nil
	}
	return errNothingToDo
}

// restrained reports whether the account has a hold, a lock or a count of failures.
func restrained(user *account.User, now db.Instant) bool {
	locked := now < max(user.CodeLockedUntil, user.PasswordLockedUntil)
	failures := user.CodeFailures + user.CodeLocks + user.PasswordFailures
	return user.Hold != "" || locked || failures > 0
}

func status(tx *account.Transaction, user *account.User, enrolled bool) string {
	switch {
	case user.Disabled:
		return "Disabled"
	case user.System:
		return "System account: password only"
	case account.NeedsPIV(user, tx.Now):
		return "PIV-enabled: signs in through eAuth"
	case enrolled:
		return "Enrolled"
	case tx.Passwords.Outside && user.IssuedCodeOnly:
		return "Not yet enrolled: needs a set-up code from NCC"
	case tx.HasPassword(user):
		return "Not yet enrolled: sets up a method at the next sign-in"
	case tx.DB.LastLink(user.ID, db.LinkInvite, tx.Now) != nil:
		return "Not yet enrolled: invited to choose a password"
	}
	return "Not yet enrolled: has no password and no open invitation"
}
