package cli

import (
	"context"
	"sync"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/outbox"
)

const (
	pollInterval   = 250 * time.Millisecond
	faultRest      = 2 * time.Second
	upkeepInterval = time.Minute
	sweepInterval  = time.Hour
	schemaInterval = 10 * time.Second
	pullInterval   = 10 * time.Second
	// workerPatience frees the outbox and the audit chain from a connection that has gone silent.
	workerPatience = 10 * time.Second
)

// Work does what no request waits for, until ctx ends.
func (p *Portal) Work(ctx context.Context) {
	var workers sync.WaitGroup
	// repeat pauses after a step that found work, and rests after one that found none or failed.
	repeat := func(name string, pause, rest time.Duration, step func() (worked bool, err error)) {
		workers.Go(func() {
			for ctx.Err() == nil {
				worked, err := step()
				wait := pause
				if err != nil && ctx.Err() == nil {
					p.Log.Error("background work failed", "work", name, "error", err)
					wait = max(rest, faultRest)
				} else if !worked {
					wait = rest
				}
				select {
				case <-time.After(wait):
				case <-ctx.Done():
				}
			}
		})
	}
	for _, lane := range outbox.Lanes() {
		deliver := func() (bool, error) { return p.Outbox.DeliverOne(db.WithPatience(ctx, workerPatience), lane) }
		repeat(string(lane), p.Outbox.Pause(lane), pollInterval, deliver)
	}
	repeat("audit chain", 0, pollInterval, func() (bool, error) {
		return audit.ChainSome(db.WithPatience(ctx, workerPatience), p.Accounts.Store, p.Accounts.Keys)
	})
	repeat("alerts", account.BatchGap, alert.PassEvery, func() (bool, error) {
		return p.Watcher.Pass(db.WithPatience(ctx, workerPatience))
	})
	repeat("jobs", 0, pollInterval, func() (bool, error) { return p.Rosters.WorkOne(ctx) })
	if p.Pulls.Source != nil {
		repeat("roster pull", 0, pullInterval, func() (bool, error) { return false, p.Pulls.IfDue(ctx) })
	}
	if p.Factors.Works(factor.Passkey) {
		repeat("passkey index", pollInterval, upkeepInterval, func() (bool, error) {
			return p.Factors.IndexPasskeys(ctx)
		})
	}
	if p.AWSNews != nil {
		workers.Go(func() { p.AWSNews.Run(ctx) })
	}
	applied := false
	repeat("idle limit", 0, upkeepInterval, func() (_ bool, err error) {
		if !applied {
			err = p.Accounts.ApplyIdleLimit(ctx)
			applied = err == nil
		}
		return false, err
	})
	repeat("schema check", 0, schemaInterval, func() (bool, error) { return false, p.Accounts.CheckSchema(ctx) })
	repeat("upkeep", 0, upkeepInterval, func() (bool, error) { return false, p.Accounts.Upkeep(ctx) })
	repeat("leavers", 0, sweepInterval, func() (bool, error) {
		return false, p.Accounts.EraseLeavers(ctx, p.retention)
	})
	repeat("audit trim", 0, sweepInterval, func() (bool, error) { return p.Accounts.TrimAudit(ctx, p.retention) })
	workers.Wait()
}
