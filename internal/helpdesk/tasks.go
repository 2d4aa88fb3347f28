package helpdesk

import (
	"errors"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
)

// Task is something that staff do to an account.
type Task int

// The tasks.
const (
	Unlock Task = iota + 1
	Invite
	Reset
	RemovePassword
	IssueSetupCode
	Contain
	Edit
	Disable
	Enable
	EndSessions
	Exempt
	EndExemption
	Settle
	SetPassword
	TrustPasskey
	Rename
	SamePerson
	Reissue
	Erase
)

// Order is a task, and what that task needs of the rest.
type Order struct {
	Task     Task
	Note     Note
	Scope    Scope           // Reset
	Days     int             // Exempt
	Ruling   Ruling          // Settle
	Profile  account.Profile // Edit: all of it but the OPRID and Disabled
	Hash     string          // SetPassword
	Passkey  factor.MethodID // TrustPasskey: zero for the only one that waits
	NewOPRID string          // Rename
}

// Outcome is what came of an order.
type Outcome struct {
	// OPRID is the account's afterwards.
	OPRID string
	// Changed is false if there was nothing to do.
	Changed bool
	// Repeated means that the same click has just done it.
	Repeated bool
	// Removed is what a Reset or RemovePassword took away.
	Removed Removed
	// WasHeld and Hold are the account's before and after.
	WasHeld bool
	Hold    account.Hold
	// InDoubt is how a change left the account.
	InDoubt bool

	Code    string           // IssueSetupCode, for its only showing
	Next    account.NextStep // Reissue
	Passkey factor.Method    // TrustPasskey
}

// operators stands for a role that no account has. An administrator never chooses someone's password, and could be
// talked into trusting a passkey, or erasing the evidence on an account.
const operators account.Role = "(operator)"

// rule is all that is known of a task.
type rule struct {
	role account.Role
	// noted means that the task needs a reason, which is recorded with it.
	noted bool
	// check says why the order cannot be carried out, or gives errNothingToDo. It changes nothing, so pages ask it too.
	check func(*job) error
	// act may still refuse, but only before it has changed anything.
	act func(*job) error
}

// errNothingToDo means that an order would change nothing. Giving it anyway is no error.
var errNothingToDo = errors.New("nothing to do")

func only(something bool) error {
	if something {
		return nil
	}
	return errNothingToDo
}

var rules = map[Task]rule{
	Unlock:         {account.NCC, false, checkUnlock, unlock},
	Invite:         {account.NCC, false, checkInvite, invite},
	Reset:          {account.NCC, true, checkReset, reset},
	RemovePassword: {account.NCC, true, checkRemovePassword, removePassword},
	IssueSetupCode: {account.NCC, false, checkSetupCode, issueSetupCode},
	Contain:        {account.Admin, true, checkContain, contain},
	Edit:           {account.Admin, false, checkEdit, edit},
	Disable:        {account.Admin, false, checkDisable, disable},
	Enable:         {account.Admin, false, checkEnable, enable},
	EndSessions:    {account.Admin, false, checkEndSessions, endSessions},
	Exempt:         {account.Admin, true, checkExempt, exempt},
	EndExemption:   {account.Admin, false, checkEndExemption, endExemption},
	Settle:         {account.Admin, false, checkSettle, settle},
	SetPassword:    {operators, false, func(*job) error { return nil }, setPassword},
	TrustPasskey:   {operators, true, checkTrust, trust},
	Erase:          {operators, true, checkErase, erase},
	Rename:         {account.Admin, true, checkRename, rename},
	SamePerson:     {account.Admin, true, checkSamePerson, samePerson},
	Reissue:        {account.Admin, true, checkReissue, reissue},
}
