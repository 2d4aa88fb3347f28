package signin

import (
	"cmp"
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

// SignOut ends the browser's session, whatever its stage. Having none is no error. One that time has ended is stored
// as ended too, so that no change of settings can bring it back.
func (s *Service) SignOut(ctx context.Context, b Browser) error {
	return s.Accounts.CommitForAccount(ctx, account.Visitor(b.Address), func(tx *account.Transaction) error {
		v := loadVisit(tx, b.Session)
		switch {
		case v.User != nil:
			tx.Actor = v.Actor(b.Address)
			tx.Record(audit.SignedOut, v.User, "")
			tx.DB.EndSession(v.session.ID, account.EndedSignOut)
		case v.session != nil:
			tx.DB.EndSession(v.session.ID, cmp.Or(v.Ended.Reason, account.EndedSignOut))
		}
		return nil
	})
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
