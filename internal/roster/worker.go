package roster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
)

// A job whose server has been silent for jobLease is taken up again, from the top.
const (
	jobLease  = 30 * time.Second
	heartbeat = time.Second
)

// WorkOne does the job that is due, and reports whether there was one.
func (s *Service) WorkOne(ctx context.Context) (bool, error) {
	job, actor, err := s.claim(ctx)
	if err != nil || job == nil {
		return false, err
	}
	progress, stop := s.keepAlive(ctx, *job)
	result, err := s.work(ctx, job, actor, progress)
	stop()
	if ctx.Err() != nil {
		return true, ctx.Err()
	}
	return true, errors.Join(ignoreRefusal(err), s.finish(ctx, job, result, err))
}

func (s *Service) claim(ctx context.Context) (job *db.Job, actor account.Actor, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		job = tx.DB.DueJob(tx.Now)
		return nil
	})
	if err != nil || job == nil {
		return nil, actor, err
	}
	err = s.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
		job = tx.DB.DueJob(tx.Now)
		if job == nil {
			return nil
		}
		job.DueAt = tx.Now.Add(jobLease)
		tx.DB.SaveJob(job)
		user := tx.DB.User(job.UserID)
		if user != nil {
			actor = account.As(user, job.Address)
		}
		return nil
	})
	return job, actor, err
}

// keepAlive renews a job's lease, and stores its progress for the page, until stop is called.
func (s *Service) keepAlive(ctx context.Context, job db.Job) (progress Progress, stop func()) {
	var mu sync.Mutex
	var beating sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	beating.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(heartbeat):
			}
			// A beat that fails only lets the lease run down.
			_ = s.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
				mu.Lock()
				defer mu.Unlock()
				job.DueAt = tx.Now.Add(jobLease)
				tx.DB.SaveJob(&job)
				return nil
			})
		}
	})
	progress = func(doing string, done, total int) {
		mu.Lock()
		defer mu.Unlock()
		job.Progress = fmt.Sprintf("%s: %s so far", doing, limit.Count(done, "row"))
		job.Percent = 100 * done / total
	}
	return progress, func() {
		cancel()
		beating.Wait()
	}
}

func (s *Service) work(
	ctx context.Context,
	job *db.Job,
	actor account.Actor,
	progress Progress,
) (result Result, err error) {
	if job.State == Inviting {
		result.Invited, err = s.InviteAll(ctx, actor, progress)
		return result, err
	}
	file, done, err := Spool(&chunkReader{ctx: ctx, store: s.Accounts.Store, job: job.ID})
	if err != nil {
		return result, err
	}
	defer done()
	return s.Import(ctx, actor, file, Options{DryRun: job.State == Checking, Invite: job.Invite, Progress: progress})
}

func (s *Service) finish(ctx context.Context, job *db.Job, result Result, failure error) error {
	_, refused := errors.AsType[*account.Refusal](failure)
	switch {
	case refused:
		job.State = Stopped
		result.Failure = failure.Error()
	case failure != nil:
		job.State = Stopped
		result.Failure = "The work stopped on a fault on our side. Start it again to finish it."
	case result.Refused.Count > 0:
		job.State = Stopped
	case job.State == Checking:
		job.State = Previewed
	default:
		job.State = Finished
	}
	encoded, err := json.Marshal(result)
	job.Report = string(encoded)
	job.DueAt = 0
	return s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
		tx.SaveJob(job)
		if job.State != Previewed {
			tx.RemoveChunks(job.ID)
		}
		return err
	})
}

type chunkReader struct {
	ctx   context.Context
	store *db.Store
	job   JobID
	next  int
	rest  []byte
}

func (c *chunkReader) Read(p []byte) (int, error) {
	if len(c.rest) == 0 {
		err := c.store.Read(c.ctx, func(tx *db.Tx) error {
			c.rest = tx.Chunk(c.job, c.next)
			return nil
		})
		if err != nil {
			return 0, err
		}
		c.next++
		if len(c.rest) == 0 {
			return 0, io.EOF
		}
	}
	n := copy(p, c.rest)
	c.rest = c.rest[n:]
	return n, nil
}
