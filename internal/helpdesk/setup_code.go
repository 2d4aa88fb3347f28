package helpdesk

import (
	"context"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
)

// IssueSetupCode returns a set-up code to read out to a caller. It cannot be seen again.
func (s *Service) IssueSetupCode(ctx context.Context, actor account.Actor, oprid string, note Note) (string, error) {
	var code string
	err := s.actOnUser(ctx, actor, account.NCC, oprid, func(tx *account.Transaction, user *account.User) error {
		if err := stateOf(tx, user).refusal(IssueSetupCode); err != nil {
			return err
		}
		text, err := note.text()
		if err != nil {
			return err
		}
		if account.OneLine(note.Identity) == "" {
			return account.Refuse("identity", "Say how you checked the caller's identity. A set-up code needs that.")
		}
		code = factor.NewSetupCode(tx)
		news := tx.IssueSetupCode(user, code)
		if news {
			tx.Record(audit.Noted, user, text)
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	return code, nil
}
