package signin

import (
	"context"
	"errors"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
)

// ErrChallengeOver means a signed-in user's code expired or was withdrawn. Their session goes on.
var ErrChallengeOver = errors.New("the code is no longer being waited for")

// needsChallenge wraps a rule that needs something to have been asked.
func needsChallenge(rule func(liveSession) error) func(liveSession) error {
	return func(live liveSession) error {
		switch {
		case live.challenge != nil:
			return rule(live)
		case live.Ended.Reason == account.EndedExpired:
			return ErrChallengeOver
		}
		return ErrOutOfStep
	}
}

// Prompt describes what the browser has been asked for.
func (s *Service) Prompt(ctx context.Context, b Browser) (prompt factor.Prompt, err error) {
	err = s.readSession(ctx, b, needsChallenge(func(live liveSession) error {
		prompt = s.Factors.Prompt(live.second)
		prompt.Left = min(prompt.Left, live.ends().Latest.Sub(live.now))
		return nil
	}))
	return prompt, err
}

// Answer judges a code or passkey. A right one signs the user in, confirms who they are, or finishes the wizard.
// backup asks to go on from a first method to a second.
// It does what the page's terms say, or nothing.
func (s *Service) Answer(
	ctx context.Context,
	b Browser,
	terms factor.Terms,
	typed string,
	backup bool,
) (result Result, err error) {
	judge := needsChallenge(func(live liveSession) error {
		drafting := live.Step() == StepDraft
		// Another browser may have set up a method since this one's password opened the wizard.
		if live.session.Stage == db.StageEnroll && live.second.Tx.Enrolled(live.User) {
			return live.end(account.EndedChanged)
		}
		kind := live.challenge.Kind
		method, err := s.Factors.CheckAnswer(live.second, typed)
		if errors.Is(err, factor.ErrLockedOut) {
			return &EndedError{Reason: live.session.Ended, Next: live.session.Next}
		}
		if err != nil {
			return err
		}
		if drafting {
			if err := factor.Register(live.second, method); err != nil {
				return err
			}
		} else if factor.Strong(*method, live.now) {
			live.session.StrongPasskey = true
		}
		live.followTab(b.Next)
		result = s.passSecondStep(live, kind, drafting)
		if backup && drafting && result.Arrived {
			result.Detour = DetourBackup
			live.session.Intent = factor.IntentAdd
		}
		if result.Detour == DetourNone {
			live.session.Next = "" // the browser is going there now
		}
		click{b, typed}.renew(live, &result)
		return nil
	})
	err = s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.checkTerms(terms); err != nil {
			return err
		}
		return judge(live)
	})
	return s.orRepeat(ctx, click{b, typed}, result, err)
}

// followTab leads on to the page of the tab that answered, if it says. A warning of expiry still comes first.
func (live liveSession) followTab(next *string) {
	switch {
	case next == nil, *next == "" && live.SignedIn():
	case warnsOfExpiry(live.session.Next):
		live.session.Next = byWayOfExpiring(*next)
	default:
		live.session.Next = *next
	}
}

// passSecondStep says where a right answer leads. The caller renews the cookie.
func (s *Service) passSecondStep(live liveSession, kind factor.Kind, drafted bool) Result {
	session := live.session
	result := Result{Step: StepNone, Next: session.Next, Arrived: !live.SignedIn()}
	session.Stage = db.StageActive
	session.Sends = 0
	account.Touch(session, live.now, live.second.Tx.IdleLimit)
	if drafted && !result.Arrived {
		// Confirming a new method proves nothing about who is at the browser, so it does not renew freshness.
		result.Detour = DetourChanged
		return result
	}
	session.VerifiedAt = live.now
	if !result.Arrived {
		live.second.Tx.Record(audit.Confirmed, live.User, factor.Title(kind))
		isRecovery := func(m factor.Method) bool { return m.Kind == factor.Recovery }
		if kind == factor.Recovery && !slices.ContainsFunc(factor.MethodsOf(live.second.Tx, live.User), isRecovery) {
			result.Detour = DetourReplace // that was the last
		}
		return result
	}
	how := factor.Title(kind)
	if session.Proof == db.ProofPasskey {
		how = "Passkey alone"
	}
	live.second.Tx.RecordSignIn(live.User, how+", in "+session.Browser)
	if kind == factor.Recovery {
		result.Detour = DetourReplace
		return result
	}
	methods := factor.MethodsOf(live.second.Tx, live.User)
	if s.Factors.MustMove(methods) {
		result.Detour = DetourMove
		session.Intent = factor.IntentChange
		session.Replaces = methods[0].ID
	}
	return result
}

// Resend sends a new code. seen is the message that the page knew of, or zero. factor.ErrNewerCode says that it is not
// the last.
func (s *Service) Resend(ctx context.Context, b Browser, seen int64) error {
	return s.commitSessionEvenIfRefused(ctx, b, needsChallenge(func(live liveSession) error {
		if live.Step() == StepDraft {
			if err := live.checkTimeForCode(); err != nil {
				return err
			}
		}
		return s.Factors.Resend(live.second, db.MessageID(seen))
	}))
}

// Switch asks for another of the user's methods, or the same phone by its other channel.
func (s *Service) Switch(ctx context.Context, b Browser, method factor.MethodID, kind factor.Kind) error {
	return s.commitSessionEvenIfRefused(ctx, b, needsChallenge(func(live liveSession) error {
		return s.Factors.Switch(live.second, method, kind)
	}))
}

// Back voids the code. At a sign-in's code page that ends the sign-in. In the wizard it returns what was being set up,
// which LastDraft remembers. terms are those of the code page that it is from, if it says. Where they are no longer
// being asked, it changes nothing.
func (s *Service) Back(ctx context.Context, b Browser, terms factor.Terms) (draft factor.Kind, err error) {
	err = s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		draft = ""
		switch {
		case terms != "" && live.challenge == nil:
			draft = live.second.LastDraft().Kind
			return nil
		case terms != "" && terms != live.second.Terms():
			return ErrOutOfStep
		case live.session.Stage == db.StageCode || live.Step() == StepSetupCode:
			return live.leave()
		case live.Step() == StepDraft:
			draft = live.challenge.Kind
			live.second.ParkDraft()
			return nil
		case live.SignedIn():
			live.session.Intent = ""
			live.session.Replaces = 0
		}
		if live.Step() == StepCode {
			live.session.Next = ""
		}
		live.second.VoidChallenge()
		return nil
	})
	return draft, err
}

// Confirm asks a signed-in user for a fresh second step, after which they go to next.
// A user with no method came by PIV card, and confirms by signing in again.
func (s *Service) Confirm(ctx context.Context, b Browser, next string) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.checkSelfService(); err != nil {
			return err
		}
		live.session.Next = next
		if live.Step() == StepCode {
			return nil // the code already asked for still stands
		}
		methods := factor.MethodsOf(live.second.Tx, live.User)
		if len(methods) == 0 {
			return account.Refuse("",
				"You have no second step set up. Confirm with your PIV card through eAuthentication.")
		}
		if err := s.Factors.CanAsk(live.User, methods, live.now); err != nil {
			return err
		}
		live.session.Sends = 0
		s.Factors.Ask(live.second, methods)
		return nil
	})
}
