package helpdesk

import (
	"context"

	"empowhr-mfa/internal/account"
)

// Add creates an account. Without a password it invites the user to choose one, where the account can have one by
// link. Only an operator may give a password.
func (s *Service) Add(
	ctx context.Context,
	actor account.Actor,
	profile account.Profile,
	password *string,
) (invited bool, err error) {
	var hash string
	if password != nil {
		if actor != account.Operator {
			return false, account.ErrForbidden
		}
		profile, err = account.CheckProfile(profile)
		if err != nil {
			return false, err
		}
		hash, err = s.Accounts.HashNewPassword(ctx, &account.User{Profile: profile}, *password)
		if err != nil {
			return false, err
		}
	}
	err = s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		if _, err := Authorize(tx, actor, account.Admin); err != nil {
			return err
		}
		user, err := tx.Create(profile)
		if err != nil {
			return err
		}
		invited = hash == "" && tx.CheckPasswordLink(user) == nil
		if invited {
			return tx.Invite(user)
		}
		tx.StorePassword(user, hash)
		return nil
	})
	return invited, err
}
