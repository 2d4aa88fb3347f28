package signin

import (
	"context"
	"errors"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

// end ends this session and voids its code.
func (live liveSession) end(why Reason) *EndedError {
	live.second.VoidChallenge()
	live.session.Ended = why
	return &EndedError{Reason: why, Next: live.session.Next}
}

// SignOut ends the browser's session, whatever its stage. Having none is no error.
func (s *Service) SignOut(ctx context.Context, b Browser) error {
	return ignoreEnded(s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		live.second.Tx.Record(audit.SignedOut, live.User, "")
		return live.end(account.EndedSignOut)
	}))
}

// TimeOut answers an EmpowHR page that has been idle too long, and reports whether that ended the session. Within half
// the idle limit of any activity it does not, since the user is at work in another tab. It is not activity itself.
func (s *Service) TimeOut(ctx context.Context, b Browser) (ended bool, err error) {
	err = s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		ended = live.SignedIn() && live.now.Sub(live.session.SeenAt) >= live.idleLimit/2
		if !ended {
			return nil
		}
		live.second.Tx.Record(audit.SignedOut, live.User, "EmpowHR timed out")
		return live.end(account.EndedByEmpowHR)
	})
	return ended, ignoreEnded(err)
}

// Leave ends a pending sign-in whose user has gone to another page.
func (s *Service) Leave(ctx context.Context, b Browser) error {
	return ignoreEnded(s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if live.SignedIn() {
			return nil
		}
		return live.leave()
	}))
}

func (live liveSession) leave() error {
	live.second.Tx.Record(audit.SignInLeft, live.User, "")
	return live.end(account.EndedLeft)
}

func ignoreEnded(err error) error {
	if _, ended := errors.AsType[*EndedError](err); ended {
		return nil
	}
	return err
}
