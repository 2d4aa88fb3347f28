package signin

import (
	"context"

	"empowhr-mfa/internal/account"
)

// MayChangeEmail is MayChange for the personal address, which those who have only a PIV card may have too.
func (v *Visit) MayChangeEmail() error {
	switch {
	case !v.SignedIn():
		return ErrOutOfStep
	case v.User.System:
		return account.ErrForbidden
	case !v.Fresh():
		return ErrNotFresh
	}
	return nil
}

func (s *Service) changeEmail(
	ctx context.Context,
	b Browser,
	rule func(*account.Transaction, *account.User) error,
) error {
	return s.Accounts.CommitOnSuccess(ctx, account.Visitor(b.Address), func(tx *account.Transaction) error {
		live, err := openSession(tx, b)
		if err != nil {
			return err
		}
		if err := live.MayChangeEmail(); err != nil {
			return err
		}
		return rule(tx, live.User)
	})
}

// AskPersonalEmail emails an address the link that makes it the user's personal one.
func (s *Service) AskPersonalEmail(ctx context.Context, b Browser, address string) error {
	return s.changeEmail(ctx, b, func(tx *account.Transaction, user *account.User) error {
		return tx.AskPersonalEmail(user, address)
	})
}

// CancelPersonalEmail voids that link.
func (s *Service) CancelPersonalEmail(ctx context.Context, b Browser) error {
	return s.changeEmail(ctx, b, func(tx *account.Transaction, user *account.User) error {
		tx.CancelPersonalEmail(user)
		return nil
	})
}

// RemovePersonalEmail takes away the user's personal address.
func (s *Service) RemovePersonalEmail(ctx context.Context, b Browser) error {
	return s.changeEmail(ctx, b, func(tx *account.Transaction, user *account.User) error {
		tx.RemovePersonalEmail(user)
		return nil
	})
}
