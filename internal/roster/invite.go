package roster

import (
	"context"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

// InviteAll invites everyone not yet enrolled who has a work address and no invitation that still works, and returns
// how many.
func (s *Service) InviteAll(ctx context.Context, actor account.Actor, progress Progress) (invited int, err error) {
	group, err := (&helpdesk.Service{Accounts: s.Accounts}).Members(ctx, actor, helpdesk.Invitable, "")
	if err != nil {
		return 0, err
	}
	done := 0
	err = s.members(ctx, helpdesk.Invitable, func(users []account.User) error {
		defer time.Sleep(account.BatchGap)
		done += len(users)
		defer progress("Inviting", done, max(done, group.Total))
		before := invited
		return s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
			invited = before
			tx.Bulk = true
			for _, listed := range users {
				// Invite refuses someone who has enrolled, or been held, since the list was read.
				user := tx.DB.User(listed.ID)
				if user == nil || user.ID == actor.ID || tx.InvitedWithin(user, policy.InvitationLife) {
					continue
				}
				refusal := tx.Invite(user)
				if refusal == nil {
					invited++
				}
			}
			_, err := helpdesk.Authorize(tx, actor, account.Admin)
			return err
		})
	})
	return invited, err
}
