package pull

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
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
		state.Unfinished++
		state.HeldUntil = tx.Now.Add(leaseTime)
		tx.DB.SavePull(state)
		return nil
	})
}

// errGivenUp is also the failure that the page, doctor and the metrics show.
var errGivenUp = fmt.Errorf("the server stopped during %s in a row, so scheduled pulls have stopped; "+
	"look in the log for why, then run `empowhr-mfa user sync` to start them again",
	policy.Count(policy.CutOffJobs, "pull"))

// keepsCrashing reports whether the last pulls were all cut off, and nothing says so yet.
func keepsCrashing(state db.Pull, now db.Instant) bool {
	return state.Unfinished >= policy.CutOffJobs && state.Holder != "" && state.HeldUntil <= now
}

// giveUp records why no more pulls are due. Only the server that records it gets the error.
func (s *Service) giveUp(ctx context.Context) error {
	var recorded bool
	err := s.Accounts.CommitOnSuccess(ctx, account.Roster, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		recorded = keepsCrashing(state, tx.Now)
		if recorded {
			state.Holder = ""
			state.TriedAt = tx.Now
			state.Failure = errGivenUp.Error()
			tx.DB.SavePull(state)
		}
		return nil
	})
	if err == nil && recorded {
		return errGivenUp
	}
	return err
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
