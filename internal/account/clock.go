package account

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
)

// A clock that is years ahead makes everything look old enough to delete. So the sweeps store the time as they run, and
// delete nothing while the clock is far from it. The audit record cannot serve for this, since a server writes its rows
// by the wrong clock too.

const (
	// plausibleGap is longer than a server is usually off, and shorter than a slip of one month in a date.
	plausibleGap = 14 * policy.Day
	// clockStoredEvery saves a write at most sweeps.
	clockStoredEvery = time.Hour
)

// checkClock fails if the transaction's time is too far from the last that was believed.
func (tx *Transaction) checkClock(stored db.SweepClock) error {
	last := stored.TrustedAt
	if last == 0 { // no server has run yet
		last = tx.Now
		for _, first := range tx.DB.EventsAfter(0, 1) {
			last = first.At
		}
	}
	if tx.Now <= last.Add(plausibleGap) && last <= tx.Now.Add(plausibleGap) {
		return nil
	}
	return fmt.Errorf("nothing old is being deleted, because the clock says %s and the database was "+
		"last in use at %s. Correct the clock or, if it is right, run `empowhr-mfa confirm-clock`",
		tx.Now.Timestamp(), last.Timestamp())
}

// CheckClock fails where a sweep would, and stores nothing.
func (s *Service) CheckClock(ctx context.Context) error {
	return s.Read(ctx, func(tx *Transaction) error { return tx.checkClock(tx.DB.SweepClock()) })
}

// sweepTime is the time that a sweep must go by from start to end, so that a jump in the middle changes nothing.
func (s *Service) sweepTime(ctx context.Context) (now db.Instant, err error) {
	err = s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
		now = tx.Now
		stored := tx.DB.SweepClock()
		if err := tx.checkClock(stored); err != nil {
			return err
		}
		if stored.BeganAt == 0 || now.Sub(stored.TrustedAt) >= clockStoredEvery {
			tx.DB.SaveSweepClock(
				db.SweepClock{TrustedAt: max(now, stored.TrustedAt), BeganAt: cmp.Or(stored.BeganAt, now)},
			)
		}
		return nil
	})
	return now, err
}

// leavingTime is the date from which a leaver's days count. While the clock is implausible it is the last time that
// was believed, which ConfirmClock moves on if the clock was right after all.
func (tx *Transaction) leavingTime() db.Instant {
	stored := tx.DB.SweepClock()
	if stored.TrustedAt != 0 && tx.checkClock(stored) != nil {
		return stored.TrustedAt
	}
	return max(tx.Now, stored.TrustedAt)
}

// ConfirmClock takes an operator's word that the clock is right, and returns the time that it showed.
func (s *Service) ConfirmClock(ctx context.Context) (now db.Instant, err error) {
	err = s.CommitOnSuccess(ctx, Operator, func(tx *Transaction) error {
		now = tx.Now
		stored := tx.DB.SweepClock()
		if stored.TrustedAt != 0 && stored.TrustedAt < now {
			tx.DB.RedateLeavers(stored.TrustedAt, now)
		}
		tx.DB.SaveSweepClock(db.SweepClock{TrustedAt: now, BeganAt: min(stored.BeganAt, now)})
		tx.Record(audit.ClockConfirmed, nil, "")
		return nil
	})
	return now, err
}
