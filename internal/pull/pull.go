// Package pull fetches the roster on a schedule, and keeps the changes that wait for an administrator.
package pull

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/lease"
	"empowhr-mfa/internal/roster"
)

// rejectsBytes keeps the write of the refused rows short.
const rejectsBytes = 4 << 20

// Service pulls the roster.
type Service struct {
	Accounts *account.Service
	Source   *Source // nil if there is none
}

func (s *Service) due(state db.Pull, now db.Instant) bool {
	l := leaseOn(&state)
	return l.Free(now) && !l.Spent() && now.Sub(state.TriedAt) >= s.Source.Every
}

// IfDue pulls if it is time to, and no other server is at it.
func (s *Service) IfDue(ctx context.Context) error {
	var due, crashing bool
	err := s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		state := tx.DB.Pull()
		due = s.due(state, tx.Now)
		crashing = keepsCrashing(state, tx.Now)
		return nil
	})
	if err == nil && crashing {
		return s.giveUp(ctx)
	}
	if err != nil || !due {
		return err
	}
	_, err = s.pull(ctx, s.due)
	if errors.Is(err, errBusy) {
		return nil
	}
	return err
}

// Now pulls whatever the schedule says, unless a pull is under way.
func (s *Service) Now(ctx context.Context) (roster.Result, error) {
	return s.pull(ctx, func(db.Pull, db.Instant) bool { return true })
}

// DryRun says what a pull would do, and writes nothing.
func (s *Service) DryRun(ctx context.Context) (roster.Result, error) {
	return s.load(ctx, roster.Options{DryRun: true})
}

func (s *Service) load(ctx context.Context, options roster.Options) (roster.Result, error) {
	file, done, err := s.Source.fetch(ctx)
	if err != nil {
		return roster.Result{}, err
	}
	defer done()
	options.Unattended = true
	options.SkipBadRows = true
	options.NotEmpty = true
	options.FewerThan = s.Source.maxRows()
	options.DisableAbsent = s.Source.DisableAbsent
	return (&roster.Service{Accounts: s.Accounts}).Import(ctx, account.Roster, file, options)
}

func (s *Service) pull(ctx context.Context, wanted func(db.Pull, db.Instant) bool) (roster.Result, error) {
	h, err := s.takeLease(ctx, wanted)
	if err != nil {
		return roster.Result{}, err
	}
	var result roster.Result
	failure := lease.Keep(ctx, terms.Length/4, h.renew, func(held context.Context) (err error) {
		result, err = s.loadAndStore(held, h)
		return err
	})
	parting, cancel := lease.Parting(ctx)
	defer cancel()
	err = h.write(parting, func(tx *account.Transaction, state *db.Pull) {
		state.Holder = ""
		leaseOn(state).Release(0)
		switch {
		case failure == nil:
			*state = db.Pull{TriedAt: tx.Now, GoodAt: tx.Now, Summary: result.Summary(), Refused: result.Refused.Count}
		case ctx.Err() == nil: // a pull that a shutdown interrupted is still due
			state.TriedAt = tx.Now
			state.Failure = fmt.Sprintf("%.500s", account.OneLine(failure.Error()))
		}
	})
	return result, errors.Join(failure, err)
}

func (s *Service) loadAndStore(ctx context.Context, h holder) (roster.Result, error) {
	var rejects firstRows
	result, err := s.load(ctx, roster.Options{Rejects: &rejects})
	if err != nil {
		return result, err
	}
	if err := s.replaceWaiting(ctx, h, result.Waiting); err != nil {
		return result, err
	}
	stored, err := s.Rejects(ctx, account.Roster)
	content := rejects.csv()
	if err != nil || bytes.Equal(stored, content) {
		return result, err
	}
	return result, h.write(ctx, func(tx *account.Transaction, _ *db.Pull) { tx.DB.SavePullRejects(content) })
}

// firstRows keeps the start of a CSV file.
type firstRows struct{ content []byte }

func (f *firstRows) Write(more []byte) (int, error) {
	f.content = append(f.content, more[:min(len(more), rejectsBytes-len(f.content))]...)
	return len(more), nil
}

func (f *firstRows) csv() []byte {
	if len(f.content) < rejectsBytes {
		return f.content
	}
	whole := f.content[:bytes.LastIndexByte(f.content, '\n')+1]
	return append(whole, ",More rows were refused than are kept here.\r\n"...)
}

func (s *Service) read(ctx context.Context, actor account.Actor, look func(*account.Transaction)) error {
	return s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, actor, account.Admin); err != nil {
			return err
		}
		look(tx)
		return nil
	})
}

// Status is how the pulls stand.
type Status struct {
	db.Pull
	Age     time.Duration // of the last good pull
	Waiting int
}

// Status is for administrators.
func (s *Service) Status(ctx context.Context, actor account.Actor) (status Status, err error) {
	err = s.read(ctx, actor, func(tx *account.Transaction) {
		status.Pull = tx.DB.Pull()
		status.Age = tx.Now.Sub(status.GoodAt)
		status.Waiting = tx.DB.CountWaitingChanges()
	})
	return status, err
}

// NeverPulled counts the enabled accounts that no pull has listed, which pulls leave alone, and returns the first.
func (s *Service) NeverPulled(
	ctx context.Context, actor account.Actor, limit int,
) (count int, first []account.User, err error) {
	err = s.read(ctx, actor, func(tx *account.Transaction) { count, first = tx.DB.NeverPulled(limit) })
	return count, first, err
}

// Rejects is the rows that the last good pull refused, as CSV.
func (s *Service) Rejects(ctx context.Context, actor account.Actor) (content []byte, err error) {
	err = s.read(ctx, actor, func(tx *account.Transaction) { content = tx.DB.PullRejects() })
	return content, err
}
