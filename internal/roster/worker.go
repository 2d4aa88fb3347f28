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
	"empowhr-mfa/internal/lease"
	"empowhr-mfa/internal/policy"
)

// A job whose lease has lapsed is taken up again, from the top.
var jobTerms = lease.Terms{Length: 30 * time.Second, Tries: policy.CutOffJobs}

func leaseOn(job *db.Job) lease.Lease { return jobTerms.On(&job.DueAt, &job.Unfinished) }

// heartbeat is how often a job's lease is renewed, and its progress stored for the page.
const heartbeat = time.Second

// WorkOne does the job that is due, and reports whether there was one.
func (s *Service) WorkOne(ctx context.Context) (bool, error) {
	claimed, actor, spent, err := s.claim(ctx)
	if err != nil || claimed == nil {
		return false, err
	}
	job := Job{Job: claimed}
	if spent {
		return true, s.abandon(ctx, job)
	}
	alive := &pulse{accounts: s.Accounts, job: *claimed}
	var result Result
	err = lease.Keep(ctx, heartbeat, alive.beat, func(held context.Context) (err error) {
		if err := json.Unmarshal([]byte(job.Report), &job.Findings); err != nil {
			return err
		}
		result, err = s.work(held, job, actor, alive.progress)
		return err
	})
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

func ignoreRefusal(err error) error {
	_, refused := errors.AsType[*account.Refusal](err)
	if refused {
		return nil
	}
	return err
}

// abandon stops a job that may be what keeps crashing the server. Its error is for the operator's log.
func (s *Service) abandon(ctx context.Context, job Job) error {
	times := policy.Count(jobTerms.Tries, "time")
	err := s.finish(ctx, job, Result{}, account.Refuse("", "The server stopped %s during this work, so it was given "+
		"up, and may be partly done. Tell whoever runs the server before you start it again.", times))
	return errors.Join(err, fmt.Errorf("job %d was given up, because the server stopped %s during it; "+
		"look in the log for why, and check the server's memory", job.ID, times))
}

func (s *Service) excuse(ctx context.Context, id JobID) error {
	ctx, cancel := lease.Parting(ctx)
	defer cancel()
	return s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
		if job := tx.Job(id); job != nil {
			leaseOn(job).Excuse()
			tx.SaveJob(job)
		}
		return nil
	})
}

func (s *Service) claim(ctx context.Context) (job *db.Job, actor account.Actor, spent bool, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		job = tx.DB.DueJob(tx.Now)
		return nil
	})
	if err != nil || job == nil {
		return nil, actor, false, err
	}
	err = s.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
		job = tx.DB.DueJob(tx.Now)
		if job == nil {
			return nil
		}
		spent = leaseOn(job).Spent()
		leaseOn(job).Take(tx.Now)
		tx.DB.SaveJob(job)
		user := tx.DB.User(job.UserID)
		if user != nil {
			actor = account.As(user, job.Address)
		}
		return nil
	})
	return job, actor, spent, err
}

// pulse is a job as it is stored while the work goes on.
type pulse struct {
	accounts *account.Service
	mu       sync.Mutex
	job      db.Job
}

func (p *pulse) progress(doing string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.job.Progress = fmt.Sprintf("%s: %s so far", doing, policy.Count(done, "row"))
	p.job.Percent = 100 * done / total
}

// beat never stops the work: one that fails only lets the lease run down.
func (p *pulse) beat(ctx context.Context) error {
	_ = p.accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
		p.mu.Lock()
		defer p.mu.Unlock()
		leaseOn(&p.job).Renew(tx.Now)
		tx.DB.SaveJob(&p.job)
		return nil
	})
	return nil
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
	leaseOn(job.Job).Release(0)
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
