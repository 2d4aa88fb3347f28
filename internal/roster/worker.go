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
	"empowhr-mfa/internal/policy"
)

// A job whose server has been silent for jobLease is taken up again, from the top.
const (
	jobLease  = 30 * time.Second
	heartbeat = time.Second

	excuseTime = 5 * time.Second
)

// WorkOne does the job that is due, and reports whether there was one.
func (s *Service) WorkOne(ctx context.Context) (bool, error) {
	claimed, actor, err := s.claim(ctx)
	if err != nil || claimed == nil {
		return false, err
	}
	job := Job{Job: claimed}
	if job.Unfinished > policy.CutOffJobs {
		return true, s.abandon(ctx, job)
	}
	progress, stop := s.keepAlive(ctx, *claimed)
	var result Result
	err = json.Unmarshal([]byte(job.Report), &job.Findings)
	if err == nil {
		result, err = s.work(ctx, job, actor, progress)
	}
	stop()
	if ctx.Err() != nil {
		return true, errors.Join(ctx.Err(), s.excuse(ctx, job.ID))
	}
	// Rows that have come to be refused since the preview stop an import too.
	if errors.Is(err, ErrNotAsPreviewed) || err == nil && job.State == Importing && !result.Applied {
		job.Again = true
		return true, s.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
			return job.queue(tx, Checking)
		})
	}
	return true, errors.Join(ignoreRefusal(err), s.finish(ctx, job, result, err))
}

// abandon stops a job that may be what keeps crashing the server. Its error is for the operator's log.
func (s *Service) abandon(ctx context.Context, job Job) error {
	times := policy.Count(policy.CutOffJobs, "time")
	err := s.finish(ctx, job, Result{}, account.Refuse("", "The server stopped %s during this work, so it was given "+
		"up, and may be partly done. Tell whoever runs the server before you start it again.", times))
	return errors.Join(err, fmt.Errorf("job %d was given up, because the server stopped %s during it; "+
		"look in the log for why, and check the server's memory", job.ID, times))
}

// excuse takes back a try that an orderly shutdown ended.
func (s *Service) excuse(ctx context.Context, id JobID) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), excuseTime)
	defer cancel()
	return s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
		job := tx.Job(id)
		if job != nil && job.Unfinished > 0 {
			job.Unfinished--
			tx.SaveJob(job)
		}
		return nil
	})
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
		job.Unfinished++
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
		job.Progress = fmt.Sprintf("%s: %s so far", doing, policy.Count(done, "row"))
		job.Percent = 100 * done / total
	}
	return progress, func() {
		cancel()
		beating.Wait()
	}
}

func (s *Service) work(
	ctx context.Context,
	job Job,
	actor account.Actor,
	progress Progress,
) (result Result, err error) {
	if job.State == Inviting {
		result.Invited, err = s.InviteAll(ctx, actor, progress)
		return result, err
	}
	chunk := func(tx *db.Tx, n int) []byte { return tx.Chunk(job.ID, n) }
	file, done, err := Spool(&chunkReader{ctx: ctx, store: s.Accounts.Store, chunk: chunk})
	if err != nil {
		return result, err
	}
	defer done()
	options, err := s.optionsOf(ctx, job)
	if err != nil {
		return result, err
	}
	options.Progress = progress
	err = s.writeOutput(ctx, job.ID, RefusedRows, func(rejects io.Writer) error {
		options.Rejects = rejects
		result, err = s.Import(ctx, actor, file, options)
		return err
	})
	if err == nil && options.DryRun {
		err = s.writeOutput(ctx, job.ID, previewOutput, func(w io.Writer) error {
			_, err := w.Write(result.Preview)
			return err
		})
	}
	if err != nil {
		return result, err
	}
	return result, s.storeLists(ctx, job.ID, &result)
}

func (s *Service) optionsOf(ctx context.Context, job Job) (Options, error) {
	if job.State == Checking {
		return Options{DryRun: true}, nil
	}
	options := Options{
		Invite:        job.Invite,
		SkipBadRows:   job.Chosen.SkipBadRows,
		Enable:        job.Chosen.Enable,
		DisableAbsent: job.Chosen.DisableAbsent,
	}
	if job.Edition == 0 {
		return options, nil // approved under a version that stored no preview
	}
	preview, err := io.ReadAll(s.readOutput(ctx, job.ID, previewOutput))
	// Never nil: a preview of no changes allows none.
	options.Approved = append(Preview{}, preview...)
	return options, err
}

// hasWork reports whether an import could change anything, with any choices.
func (r Result) hasWork() bool {
	return r.Added.Count+r.Changed.Count+r.KeptDisabled.Count+r.Leavers > 0
}

func (s *Service) finish(ctx context.Context, job Job, result Result, failure error) error {
	_, refused := errors.AsType[*account.Refusal](failure)
	switch {
	case refused:
		job.State = Stopped
		result.Failure = failure.Error()
	case failure != nil:
		job.State = Stopped
		result.Failure = "The work stopped on a fault on our side. Start it again to finish it."
	case job.State == Checking && result.Refused.Count > 0 && !result.hasWork():
		job.State = Stopped
	case job.State == Checking:
		job.State = Previewed
	default:
		job.State = Finished
	}
	for _, notes := range result.wholeLists() {
		notes.First = notes.First[:min(len(notes.First), reported)]
	}
	job.Result = result
	job.Edition++
	job.DueAt = 0
	job.Unfinished = 0
	return s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
		if job.State != Previewed {
			tx.RemoveChunks(job.ID)
			tx.RemoveOutput(job.ID, string(previewOutput))
		}
		return job.save(tx)
	})
}

type chunkReader struct {
	ctx   context.Context
	store *db.Store
	chunk func(tx *db.Tx, n int) []byte
	next  int
	rest  []byte
}

func (c *chunkReader) Read(p []byte) (int, error) {
	if len(c.rest) == 0 {
		err := c.store.Read(c.ctx, func(tx *db.Tx) error {
			c.rest = c.chunk(tx, c.next)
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
