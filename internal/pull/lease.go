package pull

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/lease"
	"empowhr-mfa/internal/policy"
)

var terms = lease.Terms{Length: 2 * time.Minute, Tries: policy.CutOffJobs}

func leaseOn(state *db.Pull) lease.Lease { return terms.On(&state.HeldUntil, &state.Unfinished) }

var (
	errBusy      = errors.New("the roster is being pulled already; try again when that has finished")
	errLeaseLost = errors.New("another server took over the pull")
)

// holder is a server that has taken the lease. It is named, so that it can tell when another has taken over.
type holder struct {
	accounts *account.Service
	name     string
}

func (s *Service) takeLease(ctx context.Context, wanted func(db.Pull, db.Instant) bool) (holder, error) {
	h := holder{s.Accounts, rand.Text()}
	return h, s.Accounts.CommitOnSuccess(ctx, account.Roster, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		if !leaseOn(&state).Free(tx.Now) || !wanted(state, tx.Now) {
			return errBusy
		}
		state.Holder = h.name
		leaseOn(&state).Take(tx.Now)
		tx.DB.SavePull(state)
		return nil
	})
}

// errGivenUp is also the failure that the page, doctor and the metrics show.
var errGivenUp = fmt.Errorf("the server stopped during %s in a row, so scheduled pulls have stopped; "+
	"look in the log for why, then run `empowhr-mfa user sync` to start them again",
	policy.Count(terms.Tries, "pull"))

// keepsCrashing reports whether the last pulls were all cut off, and nothing says so yet.
func keepsCrashing(state db.Pull, now db.Instant) bool {
	l := leaseOn(&state)
	return l.Free(now) && l.Spent() && state.Holder != ""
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
func (h holder) write(ctx context.Context, change func(*account.Transaction, *db.Pull)) error {
	return h.accounts.CommitOnSuccess(ctx, account.Roster, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		if state.Holder != h.name {
			return errLeaseLost
		}
		leaseOn(&state).Renew(tx.Now)
		change(tx, &state)
		tx.DB.SavePull(state)
		return nil
	})
}

func (h holder) renew(ctx context.Context) error {
	return h.write(ctx, func(*account.Transaction, *db.Pull) {})
}
