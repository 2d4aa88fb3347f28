package signin

import (
	"context"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/mail"
)

const activityShown = 15

// selfService refuses a session that has no settings of its own to change.
func (v *Visit) selfService() error {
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
	if err := v.selfService(); err != nil || v.Fresh() {
		return err
	}
	return ErrNotFresh
}

// changing runs a rule that needs a fresh second step.
func (s *Service) changing(ctx context.Context, b Browser, rule func(*factor.Attempt) error) error {
	return s.within(ctx, b, func(t turn) error {
		if err := t.MayChange(); err != nil {
			return err
		}
		return rule(t.attempt)
	})
}

// Settings is what ESS shows.
type Settings struct {
	PIVOnly  bool
	Methods  []factor.Method
	Browsers []db.Session
	Current  db.SessionID
	Activity []db.Event
}

// Settings returns the signed-in user's own security settings.
func (s *Service) Settings(ctx context.Context, b Browser) (settings Settings, err error) {
	err = s.viewing(ctx, b, func(t turn) error {
		if !t.SignedIn() {
			return ErrOutOfStep
		}
		a := t.attempt
		// NCC's notes are NCC's, and the steps within a sign-in would crowd out the rest.
		activity := slices.DeleteFunc(a.Events(db.EventFilter{Subject: t.User.OPRID}, 4*activityShown), func(e db.Event) bool {
			return slices.Contains([]db.Action{audit.Noted, audit.FirstStep, audit.CodeSent, audit.Enrolled}, e.Action)
		})
		settings = Settings{PIVOnly: account.NeedsPIV(t.User, t.now), Methods: a.Methods(t.User.ID), Current: t.session.ID,
			Browsers: a.SignedInSessions(t.User), Activity: activity[:min(len(activity), activityShown)]}
		return nil
	})
	return settings, err
}

// RemoveMethod takes away one of the user's methods.
func (s *Service) RemoveMethod(ctx context.Context, b Browser, id factor.MethodID) error {
	return s.changing(ctx, b, func(t *factor.Attempt) error { return s.Factors.Remove(t, id) })
}

// MakeDefault chooses the method that a sign-in asks for first.
func (s *Service) MakeDefault(ctx context.Context, b Browser, id factor.MethodID) error {
	return s.changing(ctx, b, func(t *factor.Attempt) error { return s.Factors.MakeDefault(t, id) })
}

// RenameMethod gives a method the user's own name.
func (s *Service) RenameMethod(ctx context.Context, b Browser, id factor.MethodID, name string) error {
	return s.changing(ctx, b, func(t *factor.Attempt) error { return factor.Rename(t, id, name) })
}

// NewRecoveryCodes makes a set in place of the one the page knew of, and returns it for its only showing.
func (s *Service) NewRecoveryCodes(ctx context.Context, b Browser, replaces factor.MethodID) (codes []string, err error) {
	err = s.changing(ctx, b, func(t *factor.Attempt) error { codes, err = s.Factors.NewRecoveryCodes(t, replaces); return err })
	return codes, err
}

// ChangePassword needs the current password as well as a fresh second step.
func (s *Service) ChangePassword(ctx context.Context, b Browser, current, password string) error {
	var user *account.User
	if err := s.viewing(ctx, b, func(t turn) error { user = t.User; return t.MayChange() }); err != nil {
		return err
	}
	if current == "" {
		return account.Refuse("current", "Enter your current password.")
	}
	hash, err := s.Accounts.HashNewPassword(ctx, user.Profile, password)
	if err != nil {
		return err
	}
	right, err := s.Accounts.VerifyPassword(ctx, user.PasswordHash, current)
	if err != nil {
		return err
	}
	return s.changing(ctx, b, func(t *factor.Attempt) error {
		switch {
		case t.Now < t.User.PasswordLockedUntil:
			return account.Refuse("current", "Too many wrong passwords. Try again in %s.", account.Minutes(t.User.PasswordLockedUntil.Sub(t.Now)))
		case !right || t.User.PasswordHash != user.PasswordHash:
			t.Record(audit.SignInFailed, t.User, "Wrong current password, in self-service")
			t.CountWrongPassword(t.User)
			return account.Refuse("current", "That is not your current password. Check it and try again.")
		}
		t.SetPassword(t.User, hash, t.Session.ID)
		return nil
	})
}

// EndOtherSessions signs out the user's other browsers. It only takes access away, so it needs no fresh step.
func (s *Service) EndOtherSessions(ctx context.Context, b Browser) error {
	return s.within(ctx, b, func(t turn) error {
		if !t.SignedIn() {
			return ErrOutOfStep
		}
		others := len(t.attempt.SignedInSessions(t.User)) - 1
		t.attempt.EndSessions(t.User, account.EndedByOthers, t.session.ID)
		if others > 0 {
			t.attempt.Announce(mail.SessionsEnded, t.User, account.Count(others, "other browser"))
		}
		return nil
	})
}
