package signin

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const (
	changePurpose secret.Purpose = "password change"

	activityShown = 15
	// activityRead allows for the events of ordinary sign-ins, which are left out.
	activityRead = 8 * activityShown
)

// checkSelfService refuses a session that has no settings of its own to change.
func (v *Visit) checkSelfService() error {
	switch {
	case !v.SignedIn():
		return ErrOutOfStep
	case v.User.System || account.NeedsPIV(v.User, v.now):
		return account.ErrForbidden
	}
	return nil
}

// MayChange refuses a session that cannot change its settings now.
func (v *Visit) MayChange() error {
	if err := v.checkSelfService(); err != nil {
		return err
	}
	if !v.Fresh() {
		return ErrNotFresh
	}
	return nil
}

// changeSettings runs a rule that needs a fresh second step.
func (s *Service) changeSettings(ctx context.Context, b Browser, rule func(*factor.SecondStep) error) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.MayChange(); err != nil {
			return err
		}
		return rule(live.second)
	})
}

// Settings is what ESS shows.
type Settings struct {
	At          db.Instant // when they were read
	PIVOnly     bool
	HasPassword bool
	Methods     []factor.Method
	Browsers    []db.Session
	Current     db.SessionID
	Activity    []db.Event
	// PendingEmail is a personal address that waits to be confirmed.
	PendingEmail string
	// PendingFault is why its email has not left, if it was tried.
	PendingFault phone.Fault
}

// Settings returns the signed-in user's own security settings.
func (s *Service) Settings(ctx context.Context, b Browser) (settings Settings, err error) {
	err = s.readSession(ctx, b, func(live liveSession) error {
		if !live.SignedIn() {
			return ErrOutOfStep
		}
		tx := live.second.Tx
		events := tx.RecentEvents(live.User, activityRead)
		activity := slices.DeleteFunc(events, hiddenFromUser)
		settings = Settings{
			PIVOnly:     account.NeedsPIV(live.User, live.now),
			HasPassword: tx.HasPassword(live.User),
			Methods:     factor.MethodsOf(tx, live.User),
			At:          live.now,
			Current:     live.session.ID,
			Browsers:    tx.SignedInSessions(live.User),
			Activity:    activity[:min(len(activity), activityShown)],

			PendingEmail: tx.PendingPersonalEmail(live.User),
			PendingFault: tx.PersonalLinkFault(live.User),
		}
		return nil
	})
	return settings, err
}

// hiddenFromUser picks out NCC's notes, the steps within a sign-in, and what RecentSignIns lists, which would crowd out
// the rest.
func hiddenFromUser(e db.Event) bool {
	hidden := []db.Action{
		audit.Noted,
		audit.FirstStep,
		audit.CodeSent,
		audit.Enrolled,
		audit.SignedIn,
		audit.CodeFailed,
	}
	return slices.Contains(hidden, e.Action)
}

// RemoveMethod takes away one of the user's methods.
func (s *Service) RemoveMethod(ctx context.Context, b Browser, id factor.MethodID) error {
	return s.changeSettings(ctx, b, func(step *factor.SecondStep) error { return s.Factors.Remove(step, id) })
}

// MakeDefault chooses the method that a sign-in asks for first.
func (s *Service) MakeDefault(ctx context.Context, b Browser, id factor.MethodID) error {
	return s.changeSettings(ctx, b, func(step *factor.SecondStep) error { return s.Factors.MakeDefault(step, id) })
}

// RenameMethod gives a method the user's own name.
func (s *Service) RenameMethod(ctx context.Context, b Browser, id factor.MethodID, name string) error {
	return s.changeSettings(ctx, b, func(step *factor.SecondStep) error { return factor.Rename(step, id, name) })
}

// NewRecoveryCodes makes a set in place of the one the page knew of, and returns it for its only showing.
func (s *Service) NewRecoveryCodes(
	ctx context.Context,
	b Browser,
	replaces factor.MethodID,
) (codes []string, err error) {
	err = s.changeSettings(ctx, b, func(step *factor.SecondStep) error {
		codes, err = s.Factors.NewRecoveryCodes(step, replaces)
		return err
	})
	return codes, err
}

// ChangePassword needs the current password as well as a fresh second step.
func (s *Service) ChangePassword(ctx context.Context, b Browser, current, password string) error {
	var user *account.User
	err := s.readSession(ctx, b, func(live liveSession) error {
		user = live.User
		return live.MayChange()
	})
	if err != nil {
		return err
	}
	if current == "" {
		return account.Refuse("current", "Enter your current password.")
	}
	hash, err := s.Accounts.HashNewPassword(ctx, user, password)
	if err != nil {
		return err
	}
	check, err := s.Accounts.CheckPassword(ctx, account.As(user, b.Address), user.OPRID, user, current)
	if err != nil {
		return err
	}
	return s.changeSettings(ctx, b, func(step *factor.SecondStep) error {
		tx := step.Tx
		// click names this request and the password that it left.
		click := func() string {
			hash := tx.Keys.Hash(changePurpose, string(b.Session), current, password, step.User.PasswordHash)
			return fmt.Sprintf("password change %x", hash)
		}
		switch wait := step.Tx.PasswordLock(step.User); {
		case tx.DB.Tally(click(), tx.Now) > 0:
			return nil // the first click has changed it
		case wait > 0:
			return account.Refuse("current", "Too many wrong passwords. Try again in %s.", policy.Minutes(wait))
		case !check.Right || check.Outdated(step.User):
			step.Tx.Record(audit.SignInFailed, step.User, "Wrong current password, in self-service")
			step.Tx.CountWrongPassword(step.User)
			return account.Refuse("current", "That is not your current password. Check it and try again.")
		case norm.NFC.String(current) == norm.NFC.String(password):
			return account.Refuse("password", "That is the password that you have now. Choose a different one.")
		}
		tx.SetPassword(step.User, hash, step.Session.ID)
		tx.DB.AddToTally(click(), tx.Now, tx.Now.Add(account.ClickLife))
		return nil
	})
}

// EndOtherSessions signs out the user's other browsers. It only takes access away, so it needs no fresh step.
func (s *Service) EndOtherSessions(ctx context.Context, b Browser) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if !live.SignedIn() {
			return ErrOutOfStep
		}
		others := len(live.second.Tx.SignedInSessions(live.User)) - 1
		live.second.Tx.EndSessions(live.User, account.EndedByOthers, live.session.ID)
		if others > 0 {
			live.second.Tx.Announce(mail.SessionsEnded, live.User, policy.Count(others, "other browser"))
		}
		return nil
	})
}
