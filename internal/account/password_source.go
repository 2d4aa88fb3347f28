package account

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/policy"
)

const (
	// turnPoll is how often a sign-in looks again while its account's attempts are all out at the source.
	turnPoll = 20 * time.Millisecond
	// chargeGrace is how long past the deadline a server has to record an answer, before it is taken to have died.
	chargeGrace = 20 * time.Second
)

// PasswordPolicy says who keeps the passwords. The zero value is the portal, with the usual limit.
type PasswordPolicy struct {
	// Outside means that a source keeps every password but those of system accounts.
	Outside bool
	// Source is that source. Commands, which check no password, go without.
	Source *password.Guard
	// Attempts is how many wrong passwords in a row lock password sign-in. Zero is the default.
	Attempts int
	// HelpURL and ChangeURL are where a password is recovered and changed at the source. Either may be empty.
	HelpURL, ChangeURL string
	// ServiceIDs are accounts that the source's own workings need, which a stranger's guesses must not lock.
	ServiceIDs []string
}

// Limit is how many wrong passwords in a row lock password sign-in.
func (p PasswordPolicy) Limit() int {
	if p.Outside {
		return cmp.Or(p.Attempts, policy.SourcePasswordFailures)
	}
	return cmp.Or(p.Attempts, policy.PasswordFailures)
}

// KeptOutside reports whether an account's password is the source's. A system account has no second step, so a
// password that other systems also see is not enough for it.
func (p PasswordPolicy) KeptOutside(profile Profile) bool { return p.Outside && !profile.System }

func (p PasswordPolicy) isServiceID(oprid string) bool {
	return slices.ContainsFunc(p.ServiceIDs, func(id string) bool { return Key(id) == Key(oprid) })
}

// ErrKeptOutside refuses anything that would give an account a portal password that it could not use.
var ErrKeptOutside = Refuse("", "People sign in with the password that they already have, which the portal "+
	"does not keep. It sends no invitations, and sets a password only for a system account.")

// mayAsk reports whether the roster lets a password for this account go to the source.
func (tx *Transaction) mayAsk(user *User) bool {
	return user != nil && tx.Passwords.KeptOutside(user.Profile) && !tx.Passwords.isServiceID(user.OPRID) &&
		!NeedsPIV(user, tx.Now) && tx.HearsPassword(user)
}

// checkAtSource charges the attempt, asks, and then settles the charge by the answer.
func (s *Service) checkAtSource(
	ctx context.Context, actor Actor, oprid string, user *User, typed string,
) (PasswordCheck, error) {
	began := time.Now()
	guard := s.Passwords.Source
	asking, leave, err := guard.Admit(ctx, Key(oprid))
	if err != nil {
		return PasswordCheck{}, err
	}
	defer leave()
	charge, err := s.awaitCharge(asking, actor, user)
	if err != nil {
		return PasswordCheck{}, err
	}
	if charge == 0 {
		return PasswordCheck{}, guard.Pretend(asking, began)
	}
	answer, fault := guard.Ask(asking, user.OPRID, typed)
	err = s.CommitForAccount(context.WithoutCancel(ctx), actor, func(tx *Transaction) error {
		tx.settleCharge(tx.DB.User(user.ID), charge, answer.Verdict, fault)
		return nil
	})
	check := PasswordCheck{
		Right:      answer.Verdict == password.Right || answer.Verdict == password.Expiring,
		Expiring:   answer.Verdict == password.Expiring,
		Restricted: answer.Verdict == password.Restricted,
		MustChange: answer.Verdict == password.MustChange,
		Unchecked:  answer.Unchecked,
		AtSource:   true,
		Why:        answer.Why,
	}
	return check, cmp.Or(err, fault)
}

// awaitCharge charges an attempt to the account. While all that it has left are out at the source, it waits: each may
// yet prove right and be given back. It returns zero for a user, who may be nil, whose password is not to be sent.
func (s *Service) awaitCharge(ctx context.Context, actor Actor, user *User) (charge db.ChargeID, err error) {
	for wait := user != nil; wait && err == nil; {
		err = s.CommitForAccount(context.WithoutCancel(ctx), actor, func(tx *Transaction) error {
			charge, wait = tx.charge(tx.DB.User(user.ID), s.Passwords.Source.Deadline)
			return nil
		})
		if wait && err == nil {
			err = s.awaitAttempt(ctx, actor, user)
		}
	}
	return charge, err
}

// awaitAttempt only reads, so that those who wait hold up no writer.
func (s *Service) awaitAttempt(ctx context.Context, actor Actor, user *User) (err error) {
	for out := true; out && err == nil; {
		select {
		case <-time.After(turnPoll):
		case <-ctx.Done():
			return s.Passwords.Source.Busy(ctx, errors.New("the deadline passed behind the same user's other tries"))
		}
		err = s.Read(context.WithoutCancel(ctx), func(tx *Transaction) error {
			tx.Actor = actor
			out = tx.attemptsAreOut(tx.DB.User(user.ID))
			return nil
		})
	}
	return err
}

func (tx *Transaction) charge(user *User, deadline time.Duration) (charge db.ChargeID, wait bool) {
	if user == nil {
		return 0, false
	}
	for range tx.DB.RemoveAbandonedCharges(user.ID, tx.Now) {
		tx.CountWrongPassword(user)
	}
	switch {
	case !tx.mayAsk(user):
		return 0, false
	case tx.attemptsAreOut(user):
		return 0, true
	}
	return tx.DB.AddCharge(user.ID, tx.Now.Add(deadline+chargeGrace)), false
}

// attemptsAreOut reports whether the passwords now at the source would use up the account's tries, were they all wrong.
func (tx *Transaction) attemptsAreOut(user *User) bool {
	return tx.mayAsk(user) && tx.DB.Charges(user.ID, tx.Now) >= tx.sourceTriesLeft(user)
}

// settleCharge gives the attempt back only if the password was not found wrong, or never reached the source.
func (tx *Transaction) settleCharge(user *User, charge db.ChargeID, verdict password.Verdict, fault error) {
	switch {
	case !tx.DB.RemoveCharge(charge) || user == nil || errors.Is(fault, password.ErrNotSent):
	case fault != nil:
		tx.Record(audit.SignInFailed, user, "The password was sent to be checked, and no clear answer came")
		tx.CountWrongPassword(user)
	case verdict == password.Wrong:
		tx.Record(audit.SignInFailed, user, audit.WrongPassword)
		tx.CountWrongPassword(user)
	case verdict != password.Restricted: // which may not prove the password, and so clears no earlier failure
		tx.NoteRightPassword(user)
	}
}

// TryPassword puts a password to the source for an operator, under the same rules and limits as a sign-in. It signs
// nobody in.
func (s *Service) TryPassword(ctx context.Context, oprid, typed string) (PasswordCheck, error) {
	var user *User
	err := s.Read(ctx, func(tx *Transaction) error {
		user = tx.DB.UserByKey(Key(oprid))
		switch {
		case user == nil:
			return fmt.Errorf("%w: %s", ErrNotFound, OneLine(oprid))
		case typed == "":
			return Refuse("", "The password is empty.")
		case tx.Passwords.KeptOutside(user.Profile) && tx.Passwords.isServiceID(user.OPRID):
			return Refuse("", "The password was not sent: that of a service ID never is. See MFA_SERVICE_IDS.")
		case tx.Passwords.Outside && !tx.mayAsk(user):
			return Refuse("", "The password was not sent: that of a system, disabled, PIV-only or locked account "+
				"never is. See `user show`.")
		}
		return nil
	})
	if err != nil {
		return PasswordCheck{}, err
	}
	check, err := s.CheckPassword(ctx, Operator, oprid, user, typed)
	if err != nil {
		return check, err
	}
	return check, s.CommitForAccount(ctx, Operator, func(tx *Transaction) error {
		tx.Record(audit.PasswordTried, user, "")
		return nil
	})
}
