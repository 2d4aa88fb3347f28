package pull

import (
	"context"

	"empowhr-mfa/internal/account"
)

// WaitingFor lists the changes that wait for one account.
func (s *Service) WaitingFor(ctx context.Context, actor account.Actor, user *account.User) ([]Waiting, error) {
	groups, err := s.Groups(ctx, actor)
	var found []Waiting
	for _, group := range groups {
		for _, change := range group.Changes {
			if account.Key(change.Before.OPRID) == user.Key {
				found = append(found, change)
			}
		}
	}
	return found, err
}
