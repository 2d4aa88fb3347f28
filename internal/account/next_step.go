package account

import "empowhr-mfa/db"

// NextStep is how an account's owner gets in from where it now stands.
type NextStep struct {
	ForOwner, ForStaff string
}

const callNCCToGoOn = "Call NCC to sign in again."

// The next steps.
var (
	NextEnable = NextStep{
		"The account is disabled. Call NCC if you still need it.",
		"They cannot sign in until an administrator enables the account.",
	}
	NextRuling = NextStep{
		"An administrator must first confirm the account's details. " + callNCCToGoOn,
		"Nobody can sign in until an administrator says whose account this is.",
	}
	NextLiftHold = NextStep{
		"The account is still on hold. " + callNCCToGoOn,
		"They cannot sign in until the hold is lifted.",
	}
	NextWait = NextStep{
		"Sign-in is locked for a few minutes. Wait, or call NCC.",
		"They cannot sign in until the lock ends, or is lifted.",
	}
	NextKnownBrowser = NextStep{
		"For a few minutes, your password works only in a browser that you have signed in with before.",
		"Until the lock ends, their password works only in a browser that they have signed in with before.",
	}
	NextSettle = NextStep{
		"An administrator must first settle the change that was reported. " + callNCCToGoOn,
		"They cannot sign in until an administrator settles the dispute.",
	}
	NextLinkEAuth = NextStep{
		"Your account must first be linked to your eAuthentication identity. " + callNCCToGoOn,
		"They cannot sign in until an administrator enters their eAuth ID.",
	}
	NextUseCard = NextStep{
		"Sign in through eAuthentication, with your PIV card.",
		"They sign in through eAuth, with their PIV card.",
	}
	NextPasswordAlone = NextStep{
		"The account signs in with its password alone.",
		"It signs in with its password alone.",
	}
	NextSignIn = NextStep{
		"Sign in with your password and your second step.",
		"They sign in with their password and their second step.",
	}
	NextReset = NextStep{
		"None of your methods is accepted any more. Call NCC, and ask for a reset.",
		"None of their methods is accepted any more, so they need a reset.",
	}
	NextEnroll = NextStep{
		"Sign in now with your password, and set up a second step.",
		"They sign in with their password, and set up a second step.",
	}
	NextEnrollEmailed = NextStep{
		"Sign in now with your password, enter the set-up code that is then emailed to your work address, " +
			"and set up a second step.",
		"They sign in with their password, enter the set-up code that is then emailed to their work address, " +
			"and set up a second step.",
	}
	NextEnrollIssued = NextStep{
		"Call NCC for a set-up code. Then sign in with your password, enter the code, and set up a second step.",
		"They need a set-up code from NCC. They sign in with their password, enter it, and set up a second step.",
	}
	NextChangeThenEnroll = NextStep{
		"Have your password changed first. " + NextEnrollIssued.ForOwner,
		"Their password must first be changed where it is kept. " + NextEnrollIssued.ForStaff,
	}
	NextInvitationThenCode = NextStep{
		NextOpenInvitation.ForOwner + " Then call NCC for a set-up code.",
		NextOpenInvitation.ForStaff + " Then they need a set-up code from NCC.",
	}
	NextOpenInvitation = NextStep{
		"Choose a password with the link in a separate email to your work address.",
		"They choose a password with the link that was emailed to their work address.",
	}
	NextForgot = NextStep{
		`To choose a password, select "Did you forget your password?" on the sign-in page.`,
		`They choose a password with "Did you forget your password?" on the sign-in page.`,
	}
	NextInvite = NextStep{
		"You need an invitation to choose a password. Call NCC for one.",
		"They need an invitation to choose a password.",
	}
	NextOperator = NextStep{
		"The account needs a password from the portal's operator. " + callNCCToGoOn,
		"No link can be emailed, so an operator must set a password with `user set-password`.",
	}
)

// NextStep says how the account's owner gets in.
func (tx *Transaction) NextStep(user *User) NextStep {
	switch {
	case user.Disabled:
		return NextEnable
	case tx.Standing(user).InDoubt():
		return NextRuling
	case tx.Standing(user).Held():
		return NextLiftHold
	case NeedsPIV(user, tx.Now):
		return tx.nextWithCard(user)
	case !tx.HasPassword(user):
		return tx.nextWithoutPassword(user)
	}
	switch locks := tx.PasswordLocks(user); {
	case tx.Standing(user).CodeLock() > 0, locks.Known > 0, locks.Unknown > 0 && locks.Open == 0:
		return NextWait
	case locks.Unknown > 0:
		return NextKnownBrowser
	case user.System:
		return NextPasswordAlone
	case tx.Enrolled(user):
		return NextSignIn
	case tx.OpensWizard(user, ""):
		return NextEnroll
	case tx.CheckSetupEmail(user) == nil:
		return NextEnrollEmailed
	case tx.PasswordSuspect(user):
		return NextChangeThenEnroll
	}
	return NextEnrollIssued
}

func (tx *Transaction) nextWithCard(user *User) NextStep {
	switch {
	case tx.OpenDispute(user, db.FieldEAuthID) != nil:
		return NextSettle
	case user.EAuthID == "":
		return NextLinkEAuth
	}
	return NextUseCard
}

func (tx *Transaction) nextWithoutPassword(user *User) NextStep {
	switch {
	case user.System:
		return NextOperator
	case tx.OpenDispute(user, db.FieldEmail) != nil:
		return NextSettle
	case user.Email == "":
		return NextOperator
	case user.IssuedCodeOnly && tx.DB.LastLink(user.ID, db.LinkInvite, tx.Now) != nil:
		return NextInvitationThenCode
	case tx.DB.LastLink(user.ID, tx.passwordLinkPurpose(user), tx.Now) != nil:
		return NextOpenInvitation
	case tx.Enrolled(user):
		return NextForgot
	}
	return NextInvite
}

// Enrolled reports whether the account has a second step.
func (tx *Transaction) Enrolled(user *User) bool { return len(tx.DB.Methods(user.ID)) > 0 }
