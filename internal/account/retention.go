package account

import (
	"cmp"
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
)

// leaversAtOnce share a transaction.
const leaversAtOnce = 25

// Retention is how long things are kept. Zero is for good.
type Retention struct {
	// Leavers runs from when an account is disabled.
	Leavers time.Duration
	Audit   time.Duration
}

// auditBefore is the start of a day in UTC, so that the record is trimmed, and says so, once a day.
func (r Retention) auditBefore(now db.Instant) db.Instant {
	return db.At(now.Time().Add(-r.Audit).Truncate(policy.Day))
}

// leaversBefore is the time before which a leaver must have been disabled. Nobody counts from before the first sweep,
// so that an upgrade erases nobody at once. It is zero until then.
func (r Retention) leaversBefore(tx *Transaction, now db.Instant) db.Instant {
	before := now.Add(-r.Leavers)
	if cmp.Or(tx.DB.SweepClock().BeganAt, now) >= before {
		return 0
	}
	return before
}

// Overdue is what is past keeping.
type Overdue struct{ Leavers, AuditRows int }

// Overdue counts what the next sweep would remove, if it believes the clock. It fails on an audit row that would stop
// the sweep.
func (s *Service) Overdue(ctx context.Context, keep Retention) (due Overdue, err error) {
	err = s.Read(ctx, func(tx *Transaction) error {
		if keep.Leavers > 0 {
			due.Leavers = tx.DB.CountLeavers(keep.leaversBefore(tx, tx.Now))
		}
		if keep.Audit > 0 {
			due.AuditRows = tx.DB.CountEventsBefore(keep.auditBefore(tx.Now))
		}
		return nil
	})
	if err == nil && keep.Audit > 0 {
		_, err = audit.PlanTrim(ctx, s.Store, s.Keys, keep.auditBefore(db.At(s.Clock())))
	}
	return due, err
}

// EraseLeavers erases the accounts that have been disabled for long enough, unless they are contained.
func (s *Service) EraseLeavers(ctx context.Context, keep Retention) error {
	if keep.Leavers == 0 {
		return nil
	}
	now, err := s.sweepTime(ctx)
	if err != nil {
		return err
	}
	for erased := leaversAtOnce; erased == leaversAtOnce; {
		began := time.Now()
		err := s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
			leavers := tx.DB.Leavers(keep.leaversBefore(tx, now), leaversAtOnce)
			for i := range leavers {
				tx.Erase(&leavers[i])
			}
			erased = len(leavers)
			return nil
		})
		if err != nil {
			return err
		}
		if err := giveWay(ctx, began); err != nil {
			return err
		}
	}
	// Even if nobody was erased: the last sweep may have been cut short.
	return s.Store.DropOldCopies(ctx)
}

// TrimAudit removes some of the audit rows that are past keeping, and reports whether to call it again.
func (s *Service) TrimAudit(ctx context.Context, keep Retention) (more bool, err error) {
	if keep.Audit == 0 {
		return false, nil
	}
	now, err := s.sweepTime(ctx)
	if err != nil {
		return false, err
	}
	trim, err := audit.PlanTrim(ctx, s.Store, s.Keys, keep.auditBefore(now))
	for i, step := range trim {
		began := time.Now()
		err := s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
			more = step.Take(tx.DB, tx.Keys)
			if more && i == 0 {
				tx.Record(audit.Trimmed, nil, trim.String())
			}
			return nil
		})
		if err != nil || !more {
			return false, err
		}
		if err := giveWay(ctx, began); err != nil {
			return false, err
		}
	}
	return more, err
}

// giveWay rests for as long as some work took, so that a sweep has the database for half of the time at most.
func giveWay(ctx context.Context, began time.Time) error {
	select {
	case <-time.After(max(BatchGap, time.Since(began))):
	case <-ctx.Done():
	}
	return ctx.Err()
}
