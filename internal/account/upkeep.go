package account

import (
	"context"
	"time"

	"empowhr-mfa/db"
)

const (
	// An ended session is kept a while, to tell its browser why it ended.
	sessionsKept = 2 * SessionLimit
	messagesKept = 90 * 24 * time.Hour
	sweepBatch   = 1000
)

// Upkeep announces the PIV exemptions that have run out, which stopped working without it. It deletes expired
// sessions, links and counts, and delivery history past 90 days, in small transactions, so that sign-ins go on between
// them. The audit record is never swept.
func (s *Service) Upkeep(ctx context.Context) error {
	for swept := 1; swept > 0; {
		err := s.Do(ctx, Portal, func(a *Action) error {
			for _, user := range a.LapsedExemptions(a.Now) {
				a.EndExemption(&user)
			}
			swept = a.Sweep(a.Now, a.Now.Add(-sessionsKept), a.Now.Add(-messagesKept), sweepBatch)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Ping reports whether the database answers.
func (s *Service) Ping(ctx context.Context) error {
	return s.Store.Read(ctx, func(tx *db.Tx) error { tx.KeyIDs(); return nil })
}
