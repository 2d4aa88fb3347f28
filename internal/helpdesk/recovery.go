package helpdesk

import (
	"cmp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
)

// AfterFlagging is what staff are told in place of "removed", for a password that an outside source keeps.
const AfterFlagging = "It still works, so have it changed where it is kept. " +
	"Have a network password changed twice, or the old one may work for another hour. " +
	"Only a set-up code from NCC now opens the wizard."

// Scope is what a reset removes besides the methods.
type Scope struct {
	// Password is for when someone else may know it.
	Password bool
	// PersonalEmail is for when someone else may have added it.
	PersonalEmail bool
	// AllIfHeld adds both on a held account, where either may be someone else's.
	AllIfHeld bool
}

// remedy is what a reset of this scope does for a hold. Whoever caused one can pass the first step, so a reset that
// keeps the password would hand them the wizard.
func (s Scope) remedy() account.Remedy {
	switch {
	case s.Password && s.PersonalEmail:
		return account.FullRecovery
	case s.Password:
		return account.Judgement
	}
	return account.NoRemedy
}

// Removed is what a recovery takes away.
type Removed struct {
	Methods, Password, PersonalEmail bool
	// OnlyFlagged means that a source keeps the password, which therefore still works.
	OnlyFlagged bool
}

// recovery is all that a reset or the removal of a password will do, worked out before any of it is done.
type recovery struct {
	Removed
	remedy account.Remedy
	lifts  bool
	// cutsOff is for personal addresses, past ones included.
	cutsOff bool
}

func (j *job) planReset() recovery {
	standing := j.standing()
	scope := j.Scope
	if scope.AllIfHeld && standing.Held() {
		scope = Scope{Password: true, PersonalEmail: true}
	}
	plan := recovery{remedy: scope.remedy(), cutsOff: scope.PersonalEmail}
	plan.Methods = j.tx.Enrolled(j.user)
	plan.PersonalEmail = scope.PersonalEmail && j.user.PersonalEmail != ""
	alreadyFlagged := j.tx.PasswordSuspect(j.user) && !plan.Methods && !standing.Held()
	plan.Password = scope.Password && j.tx.CanRemovePassword(j.user) && !alreadyFlagged
	// A lock on the second step would keep the caller from setting up another.
	stopped := standing.Held() || plan.Methods && standing.CodeLock() > 0 || plan.Password && j.restrained()
	plan.lifts = stopped && !standing.Outlasts(plan.remedy)
	return plan
}

func checkReset(j *job) error {
	plan := j.planReset()
	return only(plan.Removed != Removed{} || plan.lifts)
}

func reset(j *job) error { return j.recover(j.planReset()) }

func checkRemovePassword(j *job) error { return only(j.tx.CanRemovePassword(j.user)) }

func removePassword(j *job) error {
	return j.recover(recovery{Removed: Removed{Password: true}, remedy: account.NewPassword, lifts: j.restrained()})
}

func (j *job) recover(plan recovery) error {
	factor.ClearAllowance(j.tx, j.user) // first, while the numbers are still the account's
	if plan.Methods {
		factor.Reset(j.tx, j.user)
	}
	if plan.lifts {
		j.tx.Lift(j.user, plan.remedy)
	}
	if plan.Password {
		j.tx.RemovePassword(j.user)
		plan.OnlyFlagged = j.tx.Passwords.KeptOutside(j.user.Profile)
	}
	if plan.cutsOff {
		j.tx.RemoveSuspectEmail(j.user) // last, so that the address hears of all the rest
	}
	j.tx.Recovered(j.user)
	j.outcome.Removed = plan.Removed
	return nil
}

// restrained reports whether there is any lock, hold, count of failures or hourly limit to clear.
func (j *job) restrained() bool {
	return j.tx.Restrained(j.user) || factor.AllowanceFault(j.tx, j.user) != "" || j.tx.SetupEmailsSpent(j.user)
}

func checkUnlock(j *job) error {
	if j.standing().Outlasts(account.Judgement) {
		return account.Refuse("", "This account is contained. Only a reset that also removes its password and "+
			"personal address ends that.")
	}
	return only(j.restrained())
}

func unlock(j *job) error {
	frozen := j.standing().Frozen()
	j.tx.Lift(j.user, account.Judgement)
	factor.ClearAllowance(j.tx, j.user)
	if frozen {
		j.tx.OfferPassword(j.user) // the hold voided any link that was out
	}
	return nil
}

func checkContain(j *job) error { return only(j.standing().Hold() != account.HoldContained) }

func contain(j *job) error {
	j.tx.Contain(j.user)
	return nil
}

func checkInvite(j *job) error {
	return cmp.Or(j.tx.CheckInvitation(j.user), only(!j.tx.InvitedWithin(j.user, j.again())))
}

func invite(j *job) error { return j.tx.Invite(j.user) }

func checkSetupCode(j *job) error { return j.tx.CheckIssuedCode(j.user) }

// issueSetupCode records its own note, since the second click of a double click needs a code too, and is no news.
func issueSetupCode(j *job) error {
	note, err := j.Note.Text()
	if err != nil {
		return err
	}
	if account.OneLine(j.Note.Identity) == "" {
		return account.Refuse("identity", "Say how you checked the caller's identity. A set-up code needs that.")
	}
	j.outcome.Code = factor.NewSetupCode(j.tx)
	if news := j.tx.IssueSetupCode(j.user, j.outcome.Code); news {
		j.tx.Record(audit.Noted, j.user, note)
	}
	return nil
}
