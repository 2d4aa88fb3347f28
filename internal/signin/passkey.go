package signin

import (
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
)

var (
	errNotAlone = account.Refuse("", "A passkey alone does not sign you in here. Enter your User ID and password.")
	errStale    = account.Refuse("", "That passkey prompt has expired or was already used. Try again.")
	errNoOwner  = account.Refuse("", "We could not sign you in with that passkey. It may have been removed from "+
		"your account, or work only after your password. Sign in with your password, or %s.", account.CallNCC)
)

// Passkey signs in with a passkey alone, and asks no password source. next must have passed LocalPath.
func (s *Service) Passkey(ctx context.Context, b Browser, answer, next string) (result Result, err error) {
	if !s.Factors.PasskeyAlone {
		return Result{}, errNotAlone
	}
	assertion := factor.ParseAssertion(answer)
	err = s.Accounts.CommitEvenIfRefused(ctx, account.Visitor(b.Address), func(tx *account.Transaction) error {
		result = Result{}
		step := &factor.SecondStep{Tx: tx, User: assertion.Claimant(tx)}
		if step.User == nil {
			return passkeyFailed(tx, nil, "Unknown passkey")
		}
		proved, err := s.Factors.ProveAlone(step, b.ID, assertion)
		if err != nil {
			result, err = unproved(step, click{b, answer}, err)
			return err
		}
		tx.Actor = account.As(step.User, b.Address)
		err = s.admitAlone(step, proved)
		if err != nil {
			recordRefusal(tx, step.User, err)
			return err
		}
		result = s.arriveAlone(step, click{b, answer}, proved, next)
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// PasskeyClaimant is the OPRID that an answer would sign in, if it is right. It is empty for an unknown passkey.
func (s *Service) PasskeyClaimant(ctx context.Context, answer string) (oprid string, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		user := factor.ParseAssertion(answer).Claimant(tx)
		if user != nil {
			oprid = user.OPRID
		}
		return nil
	})
	return oprid, err
}

// unproved refuses an assertion, unless it is the second click of a double click.
func unproved(step *factor.SecondStep, c click, why error) (Result, error) {
	repeated := c.repeat(step.Tx)
	switch {
	case repeated.Token != "":
		return repeated, nil
	case errors.Is(why, factor.ErrStaleChallenge):
		return Result{}, errStale
	}
	return Result{}, passkeyFailed(step.Tx, step.User, "A passkey alone was not accepted")
}

// passkeyFailed counts against the address only so that it cannot fill the audit record. A right passkey is heard from
// any address.
func passkeyFailed(tx *account.Transaction, user *account.User, detail string) error {
	if tx.CheckAddress(tx.Actor.Address) == nil {
		tx.CountAddressFailure()
		tx.Record(audit.SignInFailed, user, detail)
	}
	return errNoOwner
}

// admitAlone refuses whoever could not sign in with their password and this passkey, but for a password lock, which
// any stranger can cause. Staff remove a password to shut out someone who knew it, and who may have added a passkey.
// A flagged one still works, and so does the passkey.
func (s *Service) admitAlone(step *factor.SecondStep, proved *factor.ProvedPasskey) error {
	tx := step.Tx
	user := step.User
	switch {
	case user.Disabled:
		return errDisabled
	case user.System:
		return account.RefuseSignIn("A system account cannot use a passkey",
			"A system account signs in with its password, not with a passkey.")
	}
	if err := s.admit(user, tx.DB.Methods(user.ID), db.ProofPasskey, tx.Now); err != nil {
		return err
	}
	if !tx.HasPassword(user) {
		return account.RefuseSignIn("A passkey alone, on an account with no password",
			"Your account has no password just now, and a passkey does not work alone until it has. %s",
			tx.NextStep(user).ForOwner)
	}
	return s.Factors.CheckAlone(proved)
}

func (s *Service) passkeyIsNoCard() error {
	remedy := "Select Login using eAuthentication. If your card is lost or forgotten"
	if !s.HasEAuth {
		remedy = "It needs eAuthentication, which is not available here. For help"
	}
	return account.RefuseSignIn("PIV-enabled, but used a passkey",
		"Your User ID is PIV-enabled, so it cannot sign in with a passkey. %s, %s.", remedy, account.CallNCC)
}

// arriveAlone opens a session, and passes its second step at once.
func (s *Service) arriveAlone(step *factor.SecondStep, c click, proved *factor.ProvedPasskey, next string) Result {
	replaceSession(step, c.browser, c.cookie(step.Tx), db.ProofPasskey, next)
	factor.UseAlone(step, proved)
	live := liveSession{Visit: &Visit{User: step.User, session: step.Session, now: step.Tx.Now}, second: step}
	result := s.passSecondStep(live, factor.Passkey, false)
	if result.Detour == DetourNone {
		step.Session.Next = "" // the browser is going there now
	}
	c.renew(live, &result)
	step.Tx.DB.AddSession(step.Session)
	step.Tx.Actor.Session = step.Session.ID
	return result
}
