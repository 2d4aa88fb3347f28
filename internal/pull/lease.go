package pull

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// leaseTime is how long a crashed server keeps the others from pulling.
const leaseTime = 2 * time.Minute

var (
	errBusy      = errors.New("the roster is being pulled already; try again when that has finished")
	errLeaseLost = errors.New("another server took over the pull")
)

// lease is the right to pull.
type lease struct {
	accounts *account.Service
	holder   string
}

func (s *Service) takeLease(ctx context.Context, wanted func(db.Pull, db.Instant) bool) (lease, error) {
	l := lease{s.Accounts, rand.Text()}
	return l, s.Accounts.CommitOnSuccess(ctx, account.Roster, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		if state.HeldUntil > tx.Now || !wanted(state, tx.Now) {
			return errBusy
		}
		state.Holder = l.holder
		state.HeldUntil = tx.Now.Add(leaseTime)
		tx.DB.SavePull(state)
		return nil
	})
}

// write makes a change only while the lease is ours, and renews it.
func (l lease) write(ctx context.Context, change func(*account.Transaction, *db.Pull)) error {
	return l.accounts.CommitOnSuccess(ctx, account.Roster, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		if state.Holder != l.holder {
			return errLeaseLost
		}
		state.HeldUntil = tx.Now.Add(leaseTime)
		change(tx, &state)
		tx.DB.SavePull(state)
		return nil
	})
}

// keep renews the lease until ctx ends, and stops the pull if it cannot.
func (l lease) keep(ctx context.Context, stop context.CancelCauseFunc) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(leaseTime / 4):
		}
		if err := l.write(ctx, func(*account.Transaction, *db.Pull) {}); err != nil {
			stop(err)
		}
	}
}
