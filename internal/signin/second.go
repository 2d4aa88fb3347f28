package signin

import (
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/secret"
)

// ErrChallengeOver means a signed-in user's code expired or was withdrawn. Their session goes on.
var ErrChallengeOver = errors.New("the code is no longer being waited for")

// challenged wraps a rule that needs something to have been asked.
func challenged(rule func(turn) error) func(turn) error {
	return func(t turn) error {
		switch {
		case t.Step() == StepDraft && t.SignedIn() && !t.Fresh():
			// Or whoever found the browser at the QR page could finish the change.
			return ErrNotFresh
		case t.challenge != nil:
			return rule(t)
		case t.Ended.Reason == account.EndedExpired:
			return ErrChallengeOver
		}
		return ErrOutOfStep
	}
}

// Prompt describes what the browser has been asked for.
func (s *Service) Prompt(ctx context.Context, b Browser) (prompt factor.Prompt, err error) {
	err = s.viewing(ctx, b, challenged(func(t turn) error {
		if prompt = s.Factors.Prompt(t.attempt); t.Step() == StepDraft {
			prompt.Left = min(prompt.Left, t.wizardEnd().Sub(t.now))
		}
		return nil
	}))
	return prompt, err
}

// Answer judges a code or passkey. A right one signs the user in, confirms who they are, or finishes the wizard.
// backup asks to go on from a first method to a second.
func (s *Service) Answer(ctx context.Context, b Browser, typed string, backup bool) (result Result, err error) {
	err = s.within(ctx, b, challenged(func(t turn) error {
		drafting := t.Step() == StepDraft
		// Another browser may have set up a method since this one's password opened the wizard.
		if t.session.Stage == db.StageEnroll && len(t.attempt.Methods(t.User.ID)) > 0 {
			return t.end(account.EndedChanged)
		}
		kind := t.challenge.Kind
		method, err := s.Factors.Judge(t.attempt, typed)
		if errors.Is(err, factor.ErrLockedOut) {
			return &EndedError{Reason: t.session.Ended, Next: t.session.Next}
		}
		if err == nil && drafting {
			err = factor.Register(t.attempt, method)
		}
		if err != nil {
			return err
		}
		if result = s.stepUp(t, kind, drafting); backup && drafting && result.Arrived {
			result.Detour, t.session.Intent = DetourBackup, factor.IntentAdd
		}
		if result.Detour == DetourNone {
			t.session.Next = "" // the browser is going there now
		}
		return nil
	}))
	return result, err
}

// stepUp renews the cookie, so that one seen before this step is worth nothing after it.
func (s *Service) stepUp(t turn, kind factor.Kind, drafted bool) Result {
	session := t.session
	result := Result{Token: secret.NewToken(), Step: StepNone, Next: session.Next, Arrived: !t.SignedIn()}
	session.TokenHash, session.TwinHash, session.Stage, session.Sends, session.SeenAt = result.Token.Digest(), nil, db.StageActive, 0, t.now
	if drafted && !result.Arrived {
		// Confirming a new method proves nothing about who is at the browser, so it does not renew freshness.
		result.Detour = DetourChanged
		return result
	}
	session.VerifiedAt = t.now
	if !result.Arrived {
		t.attempt.Record(audit.Confirmed, t.User, factor.Title(kind))
		return result
	}
	t.attempt.Record(audit.SignedIn, t.User, factor.Title(kind)+", in "+session.Browser)
	if kind == factor.Recovery {
		result.Detour = DetourReplace
	} else if methods := t.attempt.Methods(t.User.ID); s.Factors.MustMove(methods) {
		result.Detour, session.Intent, session.Replaces = DetourMove, factor.IntentChange, methods[0].ID
	}
	return result
}

// Resend sends a new code. seen is the message that the page knew of, or zero.
func (s *Service) Resend(ctx context.Context, b Browser, seen int64) error {
	return s.within(ctx, b, challenged(func(t turn) error { return s.Factors.Resend(t.attempt, db.MessageID(seen)) }))
}

// Switch asks for another of the user's methods, or the same phone by its other channel.
func (s *Service) Switch(ctx context.Context, b Browser, method factor.MethodID, kind factor.Kind) error {
	return s.within(ctx, b, challenged(func(t turn) error { return s.Factors.Switch(t.attempt, method, kind) }))
}

// Back voids the code. At a sign-in's code page that ends the sign-in; in the wizard it returns what was being set up.
func (s *Service) Back(ctx context.Context, b Browser) (draft factor.Kind, err error) {
	err = s.within(ctx, b, func(t turn) error {
		switch {
		case t.session.Stage == db.StageCode:
			return t.leave()
		case t.Step() == StepDraft:
			draft = t.challenge.Kind
		case t.SignedIn():
			t.session.Intent, t.session.Replaces = "", 0
		}
		if t.Step() == StepCode {
			t.session.Next = ""
		}
		t.attempt.Void()
		return nil
	})
	return draft, err
}

// Confirm asks a signed-in user for a fresh second step, after which they go to next.
// A user with no method came by PIV card, and confirms by signing in again.
func (s *Service) Confirm(ctx context.Context, b Browser, next string) error {
	return s.within(ctx, b, func(t turn) error {
		if err := t.selfService(); err != nil {
			return err
		}
		t.session.Next = next
		if t.Step() == StepCode {
			return nil // the code already asked for still stands
		}
		methods := t.attempt.Methods(t.User.ID)
		if len(methods) == 0 {
			return account.Refuse("", "You have no second step set up. Confirm with your PIV card through eAuthentication.")
		}
		if err := s.Factors.CanAsk(t.User, methods, t.now); err != nil {
			return err
		}
		t.session.Sends = 0
		s.Factors.Ask(t.attempt, methods)
		return nil
	})
}
