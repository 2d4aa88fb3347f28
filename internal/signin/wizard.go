package signin

import (
	"context"
	"fmt"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/limit"
)

// wizardEnd is when a method must be confirmed by, without signing in or confirming again.
func (v *Visit) wizardEnd() db.Instant {
	if v.SignedIn() {
		return v.session.VerifiedAt.Add(limit.FreshFor)
	}
	return v.session.CreatedAt.Add(limit.WizardLife)
}

// MayDraft refuses a session that cannot begin setting up a method now.
func (v *Visit) MayDraft() error {
	switch {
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

// Offered lists the kinds that the wizard offers this session. The forced first run keeps to the FRD's three.
func (s *Service) Offered(v *Visit) []factor.Kind {
	return slices.DeleteFunc(slices.Clone(factor.Kinds), func(kind factor.Kind) bool {
		return !s.Factors.Offers(kind) ||
			kind == factor.Passkey && !v.SignedIn() ||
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
		if err := factor.CheckLock(live.User, live.now); err != nil {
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
		return factor.DraftApp(live.second, app, live.wizardEnd())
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
