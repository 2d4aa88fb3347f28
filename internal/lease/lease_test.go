package lease_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/lease"
	"empowhr-mfa/internal/test/kit"
)

const start db.Instant = 1_000_000

func newLease() (lease.Lease, *db.Job) {
	job := &db.Job{}
	return lease.Terms{Length: time.Minute, Tries: 2}.On(&job.DueAt, &job.Unfinished), job
}

func TestALeaseLapsesUnlessItIsRenewed(t *testing.T) {
	l, job := newLease()
	kit.Equal(t, "free at first", l.Free(start), true)
	l.Take(start)
	end := start.Add(time.Minute)
	kit.Equal(t, "free just before its end", l.Free(end-1), false)
	kit.Equal(t, "free at its end", l.Free(end), true)
	l.Renew(end - 1)
	kit.Equal(t, "free once renewed", l.Free(end), false)
	kit.Equal(t, "tries counted", job.Unfinished, 1)
}

func TestOnlyTriesCutOffInARowSpendALease(t *testing.T) {
	l, job := newLease()
	l.Take(start)
	kit.Equal(t, "spent after one", l.Spent(), false)
	l.Take(start)
	kit.Equal(t, "spent after two", l.Spent(), true)
	l.Release(start.Add(time.Hour))
	kit.Equal(t, "due", job.DueAt, start.Add(time.Hour))
	l.Take(start)
	kit.Equal(t, "spent after one more", l.Spent(), false)
}

func TestAnExcuseTakesBackOneTry(t *testing.T) {
	l, job := newLease()
	l.Excuse()
	l.Take(start)
	l.Take(start)
	l.Excuse()
	kit.Equal(t, "tries counted", job.Unfinished, 1)
	kit.Equal(t, "free", l.Free(start), false)
}

func TestKeepRenewsOnlyWhileTheWorkRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failure := errors.New("the work's own failure")
		renewals := 0
		renew := func(context.Context) error {
			renewals++
			return nil
		}
		err := lease.Keep(t.Context(), time.Second, renew, func(context.Context) error {
			time.Sleep(3500 * time.Millisecond)
			return failure
		})
		kit.Is(t, "the work", err, failure)
		time.Sleep(time.Minute)
		kit.Equal(t, "renewals", renewals, 3)
	})
}

func TestAFailedRenewalStopsTheWorkAndSaysWhy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lost := errors.New("taken over")
		renew := func(context.Context) error { return lost }
		err := lease.Keep(t.Context(), time.Second, renew, func(held context.Context) error {
			<-held.Done()
			return held.Err()
		})
		kit.Is(t, "the work", err, lost)
	})
}

func TestPartingOutlastsAShutdownButNotForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, shutDown := context.WithCancel(t.Context())
		shutDown()
		parting, cancel := lease.Parting(ctx)
		defer cancel()
		kit.OK(t, parting.Err())
		time.Sleep(6 * time.Second)
		kit.Is(t, "later", parting.Err(), context.DeadlineExceeded)
	})
}
