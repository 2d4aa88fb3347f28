package helpdesk

import (
	"cmp"
	"context"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/mail"
)

// AfterFlagging is what staff are told in place of "removed", for a password that an outside source keeps.
const AfterFlagging = "It still works, so have it changed where it is kept. " +
	"Only a set-up code from NCC now opens the wizard."

// Scope is what a reset removes besides the methods.
type Scope struct {
	// Password is for when someone else may know it: a password alone opens the wizard. It also lifts any hold.
	Password bool
	// PersonalEmail is for when someone else may have added it.
	PersonalEmail bool
	// SawNoHold says that the choice was made from a page that showed no hold.
	SawNoHold bool
}

// Reset removes every method, and whatever else is in the scope.
func (s *Service) Reset(ctx context.Context, actor account.Actor, oprid string, note Note, scope Scope) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		text, err := note.text()
		if err != nil {
			return err
		}
		state := stateOf(tx, user)
		if scope.SawNoHold && state.Held {
			return account.Refuse("", "This account has been held since you opened the page. "+
				"Nothing was changed. Read why, then choose again.")
		}
		password := scope.Password && state.Allows(RemovePassword)
		personal := scope.PersonalEmail && user.PersonalEmail != ""
		lift := state.Held && (scope.Password || !state.Allows(RemovePassword))
		if !state.Enrolled && !password && !personal && !lift {
			return nil
		}
		tx.Record(audit.Noted, user, text)
		if state.Enrolled {
			factor.Reset(tx, user)
		}
		factor.ClearAllowance(tx, user)
		if password || lift {
			unlock(tx, user)
		}
		if password {
			tx.RemovePassword(user)
		}
		// Last, so that the address hears of all the rest.
		if personal {
			tx.RemoveSuspectEmail(user)
		}
		tx.Recovered(user)
		return nil
	})
}

// RemovePassword takes away the password and keeps the methods. That ends a hold for too many locks, whose cause was
// someone with the password and no method. It does not end a report's hold, since the methods may be suspect too.
func (s *Service) RemovePassword(ctx context.Context, actor account.Actor, oprid string, note Note) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		text, err := note.text()
		if err != nil {
			return err
		}
		state := stateOf(tx, user)
		if !state.Allows(RemovePassword) {
			return state.refusal(RemovePassword)
		}
		tx.Record(audit.Noted, user, text)
		if !state.Reported {
			unlock(tx, user)
		}
		tx.RemovePassword(user)
		tx.Recovered(user)
		return nil
	})
}

// Unlock clears every lock, hold and failure count, and the hourly allowance of codes.
func (s *Service) Unlock(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		reported := user.Hold == db.HoldReported
		unlock(tx, user)
		if reported {
			tx.OfferPassword(user) // the report voided any link that was out
		}
		return nil
	})
}

func unlock(tx *account.Transaction, user *account.User) {
	if !stateOf(tx, user).Allows(Unlock) {
		return
	}
	tx.LiftHold(user)
	tx.DB.RemoveSetupCodes(user.ID, db.SetupEmailed)
	factor.ClearLock(user)
	factor.ClearAllowance(tx, user)
	user.PasswordFailures = 0
	user.PasswordLockedUntil = 0
	tx.DB.SaveUser(user)
	tx.Announce(mail.Unlocked, user, "")
}

// Invite emails someone with no second step a link to choose a password.
func (s *Service) Invite(ctx context.Context, actor account.Actor, oprid string) error {
	return s.actOnUser(ctx, actor, account.NCC, oprid, (*account.Transaction).Invite)
}

// Ruling is an administrator's answer to a dispute.
type Ruling struct {
	Field account.Field
	// Value is the right one: what the field holds now, or what it held before. Naming it keeps a page that has gone
	// stale from upholding a value that its reader never saw.
	Value string
}

// Settle rules on a dispute.
func (s *Service) Settle(ctx context.Context, actor account.Actor, oprid string, ruling Ruling) error {
	return s.actOnUser(ctx, actor, account.Admin, oprid, func(tx *account.Transaction, user *account.User) error {
		dispute := tx.OpenDispute(user, ruling.Field)
		profile := user.Profile
		value := account.FieldOf(&profile, ruling.Field)
		switch {
		case dispute == nil && ruling.Value == *value:
			return nil // a double click
		case dispute == nil:
			return account.Refuse("", "That is not in dispute. It may have been settled a moment ago.")
		case ruling.Value != *value && ruling.Value != dispute.Former:
			return account.Refuse("", "The %s is now %s, and before the dispute it was %s. Choose one of those.",
				account.FieldTitle(ruling.Field), cmp.Or(*value, "none"), cmp.Or(dispute.Former, "none"))
		}
		*value = ruling.Value
		if err := tx.Update(user, profile); err != nil {
			return err
		}
		tx.Settle(user, dispute)
		tx.OfferPassword(user)
		return nil
	})
}
