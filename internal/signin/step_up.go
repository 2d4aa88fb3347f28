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

// StepUp is the ways in which a weak sign-in can become strong.
type StepUp struct {
	factor.PasskeyOffer
	Card bool
	// Locked, if set, is why no passkey can be tried now. A card still can.
	Locked error
	// CanAdd is set if the user could set up a passkey.
	CanAdd bool
}

func (v *Visit) checkStepUp() error {
	switch {
	case !v.SignedIn():
		return ErrOutOfStep
	case v.User.System:
		return account.ErrForbidden
	}
	return nil
}

// OfferStepUp lists the browser's ways to step up. It sends nothing and changes nothing.
func (s *Service) OfferStepUp(ctx context.Context, b Browser) (ways StepUp, err error) {
	err = s.readSession(ctx, b, func(live liveSession) error {
		if err := live.checkStepUp(); err != nil {
			return err
		}
		ways = StepUp{
			PasskeyOffer: s.Factors.OfferStepUp(live.second),
			Card:         s.HasEAuth && live.User.EAuthID != "",
			Locked:       account.StandingOf(live.User, live.now).CheckSecondStep(),
			CanAdd:       s.Factors.Offers(factor.Passkey),
		}
		return nil
	})
	return ways, err
}

// StepUpWithPasskey makes a sign-in strong, and returns its new cookie.
func (s *Service) StepUpWithPasskey(
	ctx context.Context,
	b Browser,
	ticket factor.Ticket,
	answer string,
) (secret.Token, error) {
	return s.stepUp(ctx, b, factor.Title(factor.Passkey), func(live liveSession) error {
		err := s.Factors.CheckStepUp(live.second, ticket, answer)
		if errors.Is(err, factor.ErrLockedOut) {
			return &EndedError{Reason: live.session.Ended}
		}
		if err == nil {
			live.session.StrongPasskey = true
		}
		return err
	})
}

// StepUpWithCard makes a sign-in strong, and returns its new cookie. Unlike a sign-in through eAuth, it accepts only
// the same person with their card, and anything else leaves the session as it was.
func (s *Service) StepUpWithCard(ctx context.Context, b Browser, id Identity) (secret.Token, error) {
	return s.stepUp(ctx, b, proofTitles[db.ProofPIV], func(live liveSession) error {
		err := checkCard(live, id)
		if refusal, ok := errors.AsType[*account.Refusal](err); ok && refusal.Cause != "" {
			live.second.Tx.Record(audit.SignInRefused, live.User, refusal.Cause)
		}
		if err == nil {
			live.session.Proof = db.ProofPIV
		}
		return err
	})
}

func checkCard(live liveSession, id Identity) error {
	if id.EAuthID == "" || id.EAuthID != live.User.EAuthID {
		return account.RefuseSignIn("Stepped up with another person's eAuth ID",
			"eAuthentication vouched for an identity that is not linked to your account. Try again with your own "+
				"PIV card. If it was yours, %s.", account.CallNCC)
	}
	if _, err := userOf(live.second.Tx, id); err != nil {
		return err
	}
	if !id.PIV {
		return account.RefuseSignIn("Stepped up through eAuthentication without the card",
			"You signed in to eAuthentication without your PIV card. Try again and choose PIV/CAC.")
	}
	return nil
}

// stepUp renews the cookie and drops its twin, so that none seen while the session was weak gains its strength.
func (s *Service) stepUp(
	ctx context.Context,
	b Browser,
	title string,
	prove func(liveSession) error,
) (secret.Token, error) {
	token := secret.NewToken()
	err := s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.checkStepUp(); err != nil {
			return err
		}
		if err := prove(live); err != nil {
			return err
		}
		live.session.TokenHash = token.Digest()
		live.session.TwinHash = nil
		account.Touch(live.session, live.now, live.idleLimit)
		live.session.VerifiedAt = live.now
		live.second.Tx.Record(audit.Confirmed, live.User, title+", for a strong sign-in")
		return nil
	})
	if err != nil {
		return "", err
	}
	return token, nil
}
