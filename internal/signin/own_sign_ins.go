package signin

import (
	"context"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

const signInsShown = 10

// RecentSignIns lists the signed-in user's own, with the failed second steps among them.
func (s *Service) RecentSignIns(ctx context.Context, b Browser) (events []db.Event, err error) {
	err = s.readSession(ctx, b, func(live liveSession) error {
		if !live.SignedIn() {
			return ErrOutOfStep
		}
		events = live.second.Tx.RecentSignIns(live.User, signInsShown)
		return nil
	})
	return events, err
}

// ReportSignIn holds the account, as the link in a notice does. It only takes access away, so it needs no fresh step.
func (s *Service) ReportSignIn(ctx context.Context, b Browser) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if !live.SignedIn() {
			return ErrOutOfStep
		}
		live.second.Tx.ReportSignIn(live.User)
		live.session.Ended = account.EndedHeld
		return nil
	})
}
