package signin

import (
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
)

// needsSetupCode goes by the setting and the account as they are now, so it also stops a sign-in begun before either
// changed.
func needsSetupCode(tx *account.Transaction, user *account.User, session *db.Session) bool {
	return session.Stage == db.StageEnroll && !tx.OpensWizard(user, tx.DB.SetupCheck(session.ID).Passed)
}

// beginSetup says what a new sign-in to an account with no method must do first.
func (s *Service) beginSetup(step *factor.SecondStep, b Browser) Step {
	if step.Tx.JustInvited(step.User, b.ID) {
		step.Tx.DB.PutSetupCheck(&db.SetupCheck{SessionID: step.Session.ID, Passed: db.SetupInvitation})
	}
	if !needsSetupCode(step.Tx, step.User, step.Session) {
		return StepChoose
	}
	s.Factors.OfferSetupCode(step)
	return StepSetupCode
}

// atSetupCode wraps a rule that belongs to the set-up code's page.
func atSetupCode(rule func(liveSession) error) func(liveSession) error {
	return func(live liveSession) error {
		if live.Step() != StepSetupCode {
			return ErrOutOfStep
		}
		return rule(live)
	}
}

// SetupPrompt describes how the browser can come by a set-up code.
func (s *Service) SetupPrompt(ctx context.Context, b Browser) (prompt factor.SetupPrompt, err error) {
	err = s.readSession(ctx, b, atSetupCode(func(live liveSession) error {
		prompt = s.Factors.SetupPrompt(live.second)
		return nil
	}))
	return prompt, err
}

// ResendSetupCode emails a new set-up code. seen is the email that the page knew of, or zero if it knew of none.
func (s *Service) ResendSetupCode(ctx context.Context, b Browser, seen int64) error {
	return s.commitSessionEvenIfRefused(ctx, b, atSetupCode(func(live liveSession) error {
		return s.Factors.ResendSetupCode(live.second, db.MessageID(seen))
	}))
}

// AnswerSetupCode judges a set-up code. A right one opens the wizard, and signs nobody in.
func (s *Service) AnswerSetupCode(ctx context.Context, b Browser, typed string) (result Result, err error) {
	err = s.commitSessionEvenIfRefused(ctx, b, atSetupCode(func(live liveSession) error {
		session := live.session
		err := factor.CheckSetupCode(live.second, typed)
		if errors.Is(err, factor.ErrLockedOut) {
			return &EndedError{Reason: session.Ended, Next: session.Next}
		}
		if err != nil {
			return err
		}
		live.second.VoidChallenge() // any draft is from before the code was needed
		result = Result{Step: StepChoose}
		click{b, typed}.renew(live, &result)
		session.CreatedAt = live.now // a wait for NCC takes nothing from the wizard's time
		return nil
	}))
	return s.orRepeat(ctx, click{b, typed}, result, err)
}
