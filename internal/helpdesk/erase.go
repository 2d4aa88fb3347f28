package helpdesk

import (
	"context"
	"fmt"

	"empowhr-mfa/internal/account"
)

func checkErase(j *job) error {
	if !j.user.Disabled {
		return account.Refuse("", "Only a disabled account can be erased. Disable it first.")
	}
	return only(!j.tx.Erased(j.user))
}

func erase(j *job) error {
	j.tx.Erase(j.user)
	return nil
}

// finish does what cannot be done inside an order's transaction. It runs even if there was nothing to do, so that
// giving the order again completes it.
func (s *Service) finish(ctx context.Context, task Task) error {
	if task != Erase {
		return nil
	}
	if err := s.Accounts.Store.DropOldCopies(ctx); err != nil {
		return fmt.Errorf("erased, but the bytes are still on disk; run this again: %w", err)
	}
	return nil
}
