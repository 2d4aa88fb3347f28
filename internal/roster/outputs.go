package roster

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strconv"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster/format"
)

// Output names something that a job makes, and keeps apart from its report because it may be huge.
type Output string

// The outputs that can be downloaded, each a CSV file.
const (
	RefusedRows      Output = "refused"
	AccessList       Output = "access"
	KeptDisabledList Output = "kept-disabled"
	AbsentList       Output = "absent"
	RenameList       Output = "renames"
)

const previewOutput Output = "preview"

// reported is how much a job's report keeps of a list that can be downloaded whole.
const reported = 200

func (r *Result) wholeLists() map[Output]*Notes {
	return map[Output]*Notes{
		AccessList: &r.Access, KeptDisabledList: &r.KeptDisabled, AbsentList: &r.Absent, RenameList: &r.Renames,
	}
}

// Offers reports whether the job has that output to download.
func (j Job) Offers(name Output) bool {
	lists := j.wholeLists()
	lists[RefusedRows] = &j.Refused
	return j.Edition > 0 && j.DueAt == 0 && j.Failure == "" && lists[name] != nil && lists[name].Count > 0
}

// Download opens an output of one of the actor's jobs.
func (s *Service) Download(ctx context.Context, actor account.Actor, id JobID, name Output) (io.Reader, error) {
	job, err := s.Job(ctx, actor, id)
	if err != nil {
		return nil, err
	}
	if !job.Offers(name) {
		return nil, account.Refuse("", "That import has no such list now. Open its page again.")
	}
	return s.readOutput(ctx, id, name), nil
}

func (s *Service) readOutput(ctx context.Context, id JobID, name Output) io.Reader {
	chunk := func(tx *db.Tx, n int) []byte { return tx.OutputChunk(id, string(name), n) }
	return &chunkReader{ctx: ctx, store: s.Accounts.Store, chunk: chunk}
}

// writeOutput replaces an output with what fill writes.
func (s *Service) writeOutput(ctx context.Context, id JobID, name Output, fill func(io.Writer) error) error {
	err := s.Accounts.Store.Write(ctx, func(tx *db.Tx) error {
		tx.RemoveOutput(id, string(name))
		return nil
	})
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(&outputWriter{ctx: ctx, store: s.Accounts.Store, job: id, name: name}, chunkBytes)
	if err := fill(out); err != nil {
		return err
	}
	return out.Flush()
}

// storeLists stores the lists that a report keeps only the start of.
func (s *Service) storeLists(ctx context.Context, id JobID, result *Result) error {
	for name, notes := range result.wholeLists() {
		if err := s.writeOutput(ctx, id, name, notes.writeCSV); err != nil {
			return err
		}
	}
	return nil
}

func (n *Notes) writeCSV(w io.Writer) error {
	return format.WriteCSV(w, func(write func([]string) error) error {
		if err := write([]string{"Row", "OPRID", "Details"}); err != nil {
			return err
		}
		for _, note := range n.First {
			number := ""
			if note.Row > 0 {
				number = strconv.Itoa(note.Row)
			}
			if err := write([]string{number, note.OPRID, note.Text}); err != nil {
				return err
			}
		}
		return nil
	})
}

type outputWriter struct {
	ctx   context.Context
	store *db.Store
	job   JobID
	name  Output
	next  int
}

func (o *outputWriter) Write(p []byte) (written int, err error) {
	for chunk := range slices.Chunk(p, chunkBytes) {
		err = o.store.Write(o.ctx, func(tx *db.Tx) error {
			tx.AddOutputChunk(o.job, string(o.name), o.next, chunk)
			return nil
		})
		if err != nil {
			return written, err
		}
		o.next++
		written += len(chunk)
	}
	return written, nil
}
