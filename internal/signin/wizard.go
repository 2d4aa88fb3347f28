package signin

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/policy"
)

// ErrDraftGone means that the method a code page was for is no longer being set up.
var ErrDraftGone = errors.New("the method is no longer being set up")

// draftEnd is when a draft begun now must be confirmed by. Freshness is needed to begin one, not to finish it, so
// this is also how long an abandoned QR page is of use to whoever finds it.
func (v *Visit) draftEnd() db.Instant {
	end := v.now.Add(policy.CodeLife)
	if v.SignedIn() {
		return end
	}
	return max(end, account.FirstRunEnd(v.session))
}

// checkTimeForCode refuses a code that would outlive the session, since its page promises the code's whole life.
// The end of a PIV exemption is no reason to refuse, because signing in again would gain no time.
func (v *Visit) checkTimeForCode() error {
	if account.TooOldAt(v.session).Sub(v.now) < policy.CodeLife {
		return account.Refuse("", "Your session ends in less than %s, too soon for a new code. "+
			"To start again, sign out and sign in.", policy.Span(policy.CodeLife))
	}
	return nil
}

// checkTimeForDraft refuses a draft that it is too late to begin.
func (v *Visit) checkTimeForDraft() error {
	if v.Pending() && v.now >= account.FirstRunEnd(v.session) {
		return account.Refuse("", "The %s to choose a method have passed. Sign in again to choose another.",
			policy.Span(policy.WizardLife))
	}
	return v.checkTimeForCode()
}

// checkTerms refuses an answer from a page that promised something other than what the answer would now do.
// A form that names no terms promised nothing.
func (live liveSession) checkTerms(seen factor.Terms) error {
	drafting := live.Step() == StepDraft
	switch {
	case seen == "" || seen == live.second.Terms():
		return nil
	case drafting:
		return account.Refuse("", "That page was out of date after a change in another tab, so nothing was changed. "+
			"Read this page before you go on, or select Back.")
	case seen == factor.TermsKnownMethod || live.Ended.Reason == account.EndedExpired:
		return nil // nothing is being asked, which has its own answer
	}
	return ErrDraftGone
}

// MayDraft refuses a session that cannot begin setting up a method now.
func (v *Visit) MayDraft() error {
	switch {
	case v.Step() == StepSetupCode:
		return ErrOutOfStep
	case v.session.Stage == db.StageEnroll:
		return nil
	case !v.SignedIn() || v.session.Intent == "":
		return ErrOutOfStep
	}
	return v.MayChange()
}

// WizardPurpose names what the wizard is open for. Its forms carry this, because tabs share one session: a form that
// was opened to add a backup must not go on as another tab's reset. The forced first run has none.
func (v *Visit) WizardPurpose() string {
	if v.Intent() == "" {
		return ""
	}
	return fmt.Sprint(v.Intent(), "-", v.session.Replaces)
}

// Offered lists the kinds that the wizard offers this session. The forced first run keeps to the FRD's three,
// unless a passkey may sign in alone.
func (s *Service) Offered(v *Visit) []factor.Kind {
	return slices.DeleteFunc(slices.Clone(factor.Kinds), func(kind factor.Kind) bool {
		return !s.Factors.Offers(kind) ||
			kind == factor.Passkey && !v.SignedIn() && !s.Factors.PasskeyAlone ||
			kind == factor.Recovery && v.Intent() != factor.IntentAdd
	})
}

// CheckChoice refuses a kind that the wizard does not offer this session.
func (s *Service) CheckChoice(v *Visit, kind factor.Kind) error {
	if !slices.Contains(s.Offered(v), kind) {
		return account.Refuse("method", "Choose one of these options to continue.")
	}
	return nil
}

func (s *Service) draft(ctx context.Context, b Browser, kind factor.Kind, begin func(liveSession) error) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.MayDraft(); err != nil {
			return err
		}
		if err := s.CheckChoice(live.Visit, kind); err != nil {
			return err
		}
		if err := account.StandingOf(live.User, live.now).CheckSecondStep(); err != nil {
			return err
		}
		if err := live.checkTimeForDraft(); err != nil {
			return err
		}
		return begin(live)
	})
}

// DraftPhone sends a code to a number that the user wants to register for texts or calls.
func (s *Service) DraftPhone(ctx context.Context, b Browser, kind factor.Kind, number string) error {
	if !factor.ByPhone(kind) {
		return ErrOutOfStep
	}
	return s.draft(ctx, b, kind, func(live liveSession) error {
		return s.Factors.DraftPhone(live.second, kind, number)
	})
}

// DraftApp makes a key for the chosen app.
func (s *Service) DraftApp(ctx context.Context, b Browser, app string) error {
	return s.draft(ctx, b, factor.App, func(live liveSession) error {
		return factor.DraftApp(live.second, app, live.draftEnd())
	})
}

// DraftPasskey begins registering a passkey.
func (s *Service) DraftPasskey(ctx context.Context, b Browser) error {
	return s.draft(ctx, b, factor.Passkey, func(live liveSession) error {
		s.Factors.DraftPasskey(live.second)
		return nil
	})
}

// OpenWizard notes what a signed-in user wants of the wizard, whose pages then ask for a fresh second step.
func (s *Service) OpenWizard(ctx context.Context, b Browser, intent factor.Intent, replaces factor.MethodID) error {
	return s.commitSessionEvenIfRefused(ctx, b, func(live liveSession) error {
		if err := live.checkSelfService(); err != nil {
			return err
		}
		return factor.SetIntent(live.second, intent, replaces)
	})
}

// LastDraft is what the wizard was last given.
func (s *Service) LastDraft(ctx context.Context, b Browser) (draft factor.Draft, err error) {
	err = s.readSession(ctx, b, func(live liveSession) error {
		draft = live.second.LastDraft()
		return nil
	})
	return draft, err
}
