package signin

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
)

// ExpiringPath is the page that tells a user, once signed in, to change a password before it expires.
const ExpiringPath = "/mfa/password/expired"

// ErrMustChange refuses a right password that its source wants changed first.
var ErrMustChange = account.RefuseSignIn("The password has expired or must be changed",
	"Your password has expired or must be changed. Change it, then sign in with the new one. For help, %s.",
	account.CallNCC)

const restrictedCause = "The directory restricts when or where the account may sign in"

// ErrRestricted refuses an account that its source does not allow to sign in here or now.
var ErrRestricted = account.RefuseSignIn(restrictedCause,
	"Your network account is not allowed to sign in to this site, or not at this hour. "+
		"This did not count as a wrong password. For help, %s.", account.CallNCC)

// noMatch is the one answer for an unknown ID, a wrong password, and a disabled or password-locked account. With an
// outside source it is also a PIV-only account's, whose password is never checked.
func (s *Service) noMatch(passwords account.PasswordPolicy) error {
	card := "If you have a PIV card, your password may not be enough. "
	if s.HasEAuth {
		card = "If you have a PIV card, sign in with eAuthentication. "
	}
	return account.Refuse("", "We could not sign you in with that User ID and password. "+
		"Check them and try again. After %s, wait %s. %sFor help, %s.",
		policy.Count(passwords.Limit(), "wrong password"), policy.Span(policy.PasswordLock), card, account.CallNCC)
}

// Password takes the first step with a User ID and password. next must have passed LocalPath.
func (s *Service) Password(ctx context.Context, b Browser, oprid, password, next string) (Result, error) {
	if err := checkCredentials(oprid, password); err != nil {
		return Result{}, err
	}
	result, check, err := s.tryPassword(ctx, b, oprid, password, next)
	if errors.Is(err, errRehashed) {
		result, check, err = s.tryPassword(ctx, b, oprid, password, next)
	}
	if err != nil {
		return result, err
	}
	// Only now, so that the right password for a locked account takes no longer than a wrong one.
	if err := s.Accounts.UpgradeHash(ctx, oprid, check, password); err != nil {
		s.Factors.Log.WarnContext(ctx, "password hash not upgraded", "error", err)
	}
	return result, nil
}

// errRehashed means the password was changed, or its hash upgraded, while it was being checked.
var errRehashed = account.Refuse("", "Your password has just been changed. Try again.")

func (s *Service) tryPassword(
	ctx context.Context,
	b Browser,
	oprid, password, next string,
) (result Result, check account.PasswordCheck, err error) {
	var known *account.User
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		known = tx.DB.UserByKey(account.Key(oprid))
		tx.Actor = b.visitor()
		return tx.CheckAddressFor(known)
	})
	if err != nil {
		return result, check, err
	}
	check, err = s.Accounts.CheckPassword(ctx, b.visitor(), oprid, known, password)
	if err != nil {
		return result, check, err
	}
	if check.Expiring {
		next = byWayOfExpiring(next)
	}
	result, err = s.firstStep(ctx, b, db.ProofPassword, next, func(tx *account.Transaction) (*account.User, error) {
		user := tx.DB.UserByKey(account.Key(oprid))
		switch {
		case user != nil && check.MustChange:
			return user, ErrMustChange
		case user != nil && check.Restricted && !check.Unchecked: // a stranger must not learn that the ID exists
			return user, ErrRestricted
		case user == nil || !check.Right || !tx.HearsPassword(user):
			return nil, s.passwordFailed(tx, user, check)
		case check.Outdated(user):
			return nil, errRehashed
		case user.System && account.PasswordLength(password) < policy.MinSystemPassword:
			return user, account.RefuseSignIn("A system account's password is too short",
				"A system account needs a password of at least %d characters. Ask an operator to set one.",
				policy.MinSystemPassword)
		case !check.AtSource:
			tx.NoteRightPassword(user)
		}
		return user, nil
	})
	return result, check, err
}

func warnsOfExpiry(next string) bool { return strings.HasPrefix(next, ExpiringPath) }

// byWayOfExpiring puts that page before next, unless it is there already.
func byWayOfExpiring(next string) string {
	if warnsOfExpiry(next) {
		return next
	}
	return cmp.Or(LocalPath(ExpiringPath+"?"+url.Values{"next": {next}}.Encode()), ExpiringPath)
}

func checkCredentials(oprid, password string) error {
	switch {
	case account.Key(oprid) == "":
		return account.Refuse("oprid", "Enter your User ID.")
	case password == "":
		return account.Refuse("password", "Enter your password.")
	case account.PasswordLength(password) > policy.MaxPassword:
		return account.Refuse("password",
			"A password has at most %d characters. Check what you pasted.", policy.MaxPassword)
	}
	return account.WithinLength("oprid", "That User ID", account.Key(oprid), account.MaxOPRID)
}

// passwordFailed never records an unknown ID, which is often a password typed in the wrong field.
func (s *Service) passwordFailed(tx *account.Transaction, user *account.User, check account.PasswordCheck) error {
	tx.CountAddressFailure()
	switch {
	case check.Restricted:
		tx.Record(audit.SignInFailed, user, restrictedCause)
	case check.AtSource && !check.Right: // recorded and counted as its charge was settled
	case user == nil:
		tx.Record(audit.SignInFailed, nil, "Unknown User ID")
	case user.Disabled:
		tx.Record(audit.SignInFailed, user, "The account is disabled")
	case tx.PasswordLock(user) > 0:
		tx.Record(audit.SignInFailed, user, "Password sign-in is locked")
	case tx.Passwords.KeptOutside(user.Profile) && account.NeedsPIV(user, tx.Now):
		tx.Record(audit.SignInFailed, user, audit.PasswordForPIV)
	case tx.Passwords.KeptOutside(user.Profile):
		tx.Record(audit.SignInFailed, user, "The password was not checked")
	default:
		tx.Record(audit.SignInFailed, user, audit.WrongPassword)
		tx.CountWrongPassword(user)
	}
	return s.noMatch(tx.Passwords)
}
