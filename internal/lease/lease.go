// Package lease lets servers that share a database take turns at a piece of work.
//
// A server takes the lease for each try, and renews it while it works. If the server dies, the lease lapses and another
// may try. Tries that never end are counted, so that work which itself crashes the server is given up.
package lease

import (
	"context"
	"sync"
	"time"

	"empowhr-mfa/db"
)

// partingTime is how long the last write of a try may hold up a shutdown.
const partingTime = 5 * time.Second

// Terms are the same for all work of one kind.
type Terms struct {
	// Length is how long a silent server keeps the others from the work.
	Length time.Duration
	// Tries is how many in a row may be cut off before the work is given up.
	Tries int
}

// Lease changes two fields of a stored record. The caller saves the record, and does so in the transaction that read
// it when it takes the lease.
type Lease struct {
	terms      Terms
	until      *db.Instant
	unfinished *int
}

// On is the lease that a record keeps as when the work is next free, and how many tries in a row have not ended.
func (t Terms) On(until *db.Instant, unfinished *int) Lease { return Lease{t, until, unfinished} }

// Free reports whether the work may be taken.
func (l Lease) Free(now db.Instant) bool { return *l.until <= now }

// Spent reports whether the work is to be given up. Ask before Take, since a try under way counts as cut off.
func (l Lease) Spent() bool { return *l.unfinished >= l.terms.Tries }

// Take begins a try. It is counted now, because a server that crashes records nothing.
func (l Lease) Take(now db.Instant) {
	*l.unfinished++
	l.Renew(now)
}

// Renew keeps the others from the work for another Length.
func (l Lease) Renew(now db.Instant) { *l.until = now.Add(l.terms.Length) }

// Release starts the count again: a try that ended, well or badly, crashed nothing. next is when the work is due, or
// zero for no set time.
func (l Lease) Release(next db.Instant) {
	*l.until = next
	*l.unfinished = 0
}

// Excuse takes back a try that an orderly shutdown ended, and leaves the lease to lapse.
func (l Lease) Excuse() { *l.unfinished = max(*l.unfinished-1, 0) }

// Keep calls renew at each interval for as long as work runs, and never afterwards. If renew fails, work's context
// ends. Work that fails once its context has ended is reported as failing for that cause.
func Keep(ctx context.Context, interval time.Duration, renew, work func(context.Context) error) error {
	held, stop := context.WithCancelCause(ctx)
	var keeper sync.WaitGroup
	defer keeper.Wait()
	defer stop(nil)
	keeper.Go(func() {
		for {
			select {
			case <-held.Done():
				return
			case <-time.After(interval):
			}
			if err := renew(held); err != nil {
				stop(err)
			}
		}
	})
	err := work(held)
	if err != nil && held.Err() != nil {
		return context.Cause(held)
	}
	return err
}

// Parting is the context for recording how a try ended, which must be done even during a shutdown.
func Parting(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), partingTime)
}
