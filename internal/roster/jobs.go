package roster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

// An upload waits in the database, in pieces of this size, so that any server can take it up.
const chunkBytes = 1 << 20

// JobID identifies a Job.
type JobID = db.JobID

// JobState is how far a Job has come.
type JobState = db.JobState

// The states of a job.
const (
	Uploading db.JobState = "uploading"
	Checking  db.JobState = "checking"
	Previewed db.JobState = "previewed" // waiting for the administrator
	Importing db.JobState = "importing"
	Inviting  db.JobState = "inviting"
	Finished  db.JobState = "finished"
	Stopped   db.JobState = "stopped"
)

// Job is an import, or a round of invitations, that an administrator started on a page.
type Job struct {
	*db.Job
	Findings
}

// Findings is what a job keeps in its report.
type Findings struct {
	Result
	// Edition counts the job's previews and results, so that an approval can name the preview that it is for. It is
	// zero in a report from a version that stored no outputs.
	Edition int `json:"edition"`
	// Again means that an approval led to another preview.
	Again  bool    `json:"again"`
	Chosen Choices `json:"chosen"`
}

// Choices are the Options that an administrator may add to a preview.
type Choices struct {
	SkipBadRows   bool `json:"skip_bad_rows"`
	Enable        bool `json:"enable"`
	DisableAbsent bool `json:"disable_absent"`
}

// Approval is an administrator's answer to one preview.
type Approval struct {
	Choices
	Edition int
	Invite  bool
	// Disable is as in Options.
	Disable int
}

func (j Job) save(tx *db.Tx) error {
	encoded, err := json.Marshal(j.Findings)
	j.Report = string(encoded)
	tx.SaveJob(j.Job)
	return err
}

// queue makes the job due, in a new state.
func (j Job) queue(tx *account.Transaction, state db.JobState) error {
	j.State = state
	j.Progress = ""
	j.Percent = 0
	leaseOn(j.Job).Release(tx.Now)
	return j.save(tx.DB)
}

func (s *Service) addJob(ctx context.Context, actor account.Actor, job *db.Job) error {
	return s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, actor, account.Admin); err != nil {
			return err
		}
		job.UserID = actor.ID
		job.Address = actor.Address
		job.CreatedAt = tx.Now
		job.Report = "{}"
		if job.State != Uploading {
			job.DueAt = tx.Now
		}
		tx.DB.AddJob(job)
		return nil
	})
}

// StartInviting queues InviteAll.
func (s *Service) StartInviting(ctx context.Context, actor account.Actor) (JobID, error) {
	if s.Accounts.Passwords.Outside {
		return 0, account.ErrKeptOutside
	}
	job := &db.Job{State: Inviting}
	err := s.addJob(ctx, actor, job)
	return job.ID, err
}

// Upload stores a file and queues its preview.
func (s *Service) Upload(ctx context.Context, actor account.Actor, name string, content io.Reader) (JobID, error) {
	job := &db.Job{State: Uploading, FileName: fmt.Sprintf("%.100s", account.OneLine(name))}
	if err := s.addJob(ctx, actor, job); err != nil {
		return 0, err
	}
	stored := s.storeChunks(ctx, job.ID, content)
	err := s.Accounts.CommitOnSuccess(context.WithoutCancel(ctx), actor, func(tx *account.Transaction) error {
		job.State = Checking
		job.DueAt = tx.Now
		tx.DB.SaveJob(job)
		if stored != nil {
			tx.DB.RemoveJob(job.ID)
		}
		return nil
	})
	return job.ID, errors.Join(stored, err)
}

func (s *Service) storeChunks(ctx context.Context, id JobID, content io.Reader) error {
	for n := 0; ; n++ {
		chunk, err := io.ReadAll(io.LimitReader(content, chunkBytes))
		switch {
		case err != nil:
			return account.Refuse("", "The upload broke off before its end. Try again.")
		case len(chunk) == 0:
			return nil
		case n >= policy.RosterBytes/chunkBytes:
			return ErrTooLarge
		}
		err = s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
			tx.AddChunk(id, n, chunk)
			return nil
		})
		if err != nil {
			return err
		}
	}
}

// ownJob keeps a job to the administrator who started it, as whom it runs.
func ownJob(tx *account.Transaction, actor account.Actor, id JobID) (Job, error) {
	job := Job{Job: tx.DB.Job(id)}
	if job.Job == nil || job.UserID != actor.ID {
		return job, account.Refuse("", "That import is not yours, or is more than %s old. Upload the file again.",
			policy.Span(policy.UploadLife))
	}
	return job, json.Unmarshal([]byte(job.Report), &job.Findings)
}

// Job returns one of the actor's jobs.
func (s *Service) Job(ctx context.Context, actor account.Actor, id JobID) (job Job, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		job, err = ownJob(tx, actor, id)
		return err
	})
	return job, err
}

// Uploads lists the actor's latest imports, newest first, without their findings.
func (s *Service) Uploads(ctx context.Context, actor account.Actor) (latest []db.Job, err error) {
	const most = 20
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		latest = tx.DB.UploadsOf(actor.ID, most)
		return nil
	})
	// One that is still arriving, or that broke off, has no page.
	return slices.DeleteFunc(latest, func(j db.Job) bool { return j.State == Uploading }), err
}

// Approve queues the import of a previewed file. In any other state it does nothing.
func (s *Service) Approve(ctx context.Context, actor account.Actor, id JobID, approval Approval) error {
	return s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		job, err := ownJob(tx, actor, id)
		switch {
		case err != nil || job.State != Previewed:
			return err
		case job.Edition == 0:
			// There is no stored preview to hold the import to.
			job.Again = true
			return job.queue(tx, Checking)
		case approval.Edition != job.Edition:
			return account.Refuse("", "You approved an earlier preview, so the import did not start. Check this one.")
		case job.Refused.Count > 0 && !approval.SkipBadRows:
			return account.Refuse("skip", "Choose to skip the refused rows, or correct them and upload the file again.")
		}
		if err := job.checkConfirmed(approval.DisableAbsent, approval.Disable); err != nil {
			return err
		}
		job.Chosen = approval.Choices
		job.Invite = approval.Invite && !tx.Passwords.Outside
		return job.queue(tx, Importing)
	})
}
