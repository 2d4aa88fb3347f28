package db

import "strings"

// JobID identifies a job.
type JobID int64

// JobState is how far a job has come.
type JobState string

// Job is long work that an administrator asked for on a page.
type Job struct {
	ID        JobID
	UserID    UserID
	Address   string
	FileName  string
	State     JobState
	Invite    bool
	Progress  string
	Percent   int
	Report    string  // JSON
	DueAt     Instant // when a server may take it up; a server at work keeps moving it on
	CreatedAt Instant
	// Unfinished counts the tries in a row that began and never ended.
	Unfinished int
}

var jobs = newTable(
	"jobs",
	`id, user_id, address, file_name, state, invite, progress, percent, report, due_at, created_at, unfinished`,
)

func (j *Job) fields() []any {
	return []any{&j.ID, &j.UserID, &j.Address, &j.FileName, &j.State, &j.Invite, &j.Progress, &j.Percent, &j.Report,
		&j.DueAt, &j.CreatedAt, &j.Unfinished}
}

// AddJob stores a new job and sets its ID.
func (tx *Tx) AddJob(j *Job) { j.ID = JobID(tx.insert(jobs, j.fields())) }

// SaveJob stores a job's changes.
func (tx *Tx) SaveJob(j *Job) { tx.exec(jobs.updates, j.fields()...) }

// RemoveJob deletes a job and its file.
func (tx *Tx) RemoveJob(id JobID) { tx.exec(`DELETE FROM jobs WHERE id = ?1`, id) }

// Job returns the job, or nil.
func (tx *Tx) Job(id JobID) *Job { return one[Job](tx, jobs.selects+`WHERE id = ?1`, id) }

// UploadsOf lists a user's latest jobs that have a file, newest first, without their reports.
func (tx *Tx) UploadsOf(user UserID, limit int) []Job {
	return many[Job](tx, strings.Replace(jobs.selects, "report", "''", 1)+
		`WHERE user_id = ?1 AND file_name <> '' ORDER BY id DESC LIMIT ?2`, user, limit)
}

// DueJob returns the job that has been due longest, or nil.
func (tx *Tx) DueJob(now Instant) *Job {
	return one[Job](tx, jobs.selects+`WHERE due_at > 0 AND due_at <= ?1 ORDER BY due_at LIMIT 1`, now)
}

// AddChunk stores the nth piece of a job's file.
func (tx *Tx) AddChunk(id JobID, n int, content []byte) {
	tx.exec(`INSERT INTO job_chunks (job_id, n, content) VALUES (?1, ?2, ?3)`, id, n, content)
}

// Chunk returns the nth piece of a job's file, or nil past its end.
func (tx *Tx) Chunk(id JobID, n int) []byte {
	return value[[]byte](tx, `SELECT content FROM job_chunks WHERE job_id = ?1 AND n = ?2`, id, n)
}

// RemoveChunks deletes a job's file.
func (tx *Tx) RemoveChunks(id JobID) { tx.exec(`DELETE FROM job_chunks WHERE job_id = ?1`, id) }

// AddOutputChunk stores the nth piece of something that a job made.
func (tx *Tx) AddOutputChunk(id JobID, name string, n int, content []byte) {
	tx.exec(`INSERT INTO job_outputs (job_id, name, n, content) VALUES (?1, ?2, ?3, ?4)`, id, name, n, content)
}

// OutputChunk returns the nth piece of something that a job made, or nil past its end.
func (tx *Tx) OutputChunk(id JobID, name string, n int) []byte {
	return value[[]byte](tx, `SELECT content FROM job_outputs WHERE job_id = ?1 AND name = ?2 AND n = ?3`, id, name, n)
}

// RemoveOutput deletes something that a job made.
func (tx *Tx) RemoveOutput(id JobID, name string) {
	tx.exec(`DELETE FROM job_outputs WHERE job_id = ?1 AND name = ?2`, id, name)
}
