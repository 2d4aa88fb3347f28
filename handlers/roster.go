package handlers

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/views"
)

const (
	importPath = "/mfa/admin/import"
	// transferTime replaces the server's usual time-outs for an administrator's upload or download.
	transferTime = 15 * time.Minute
	// shortList is the most rows that an import's page shows unfolded.
	shortList = 10
)

func allowTime(v *visit) {
	control := http.NewResponseController(v.Response())
	deadline := time.Now().Add(transferTime)
	_ = control.SetReadDeadline(deadline)
	_ = control.SetWriteDeadline(deadline)
}

func (p *portal) uploadPage(v *visit) error { return p.show(v, views.Upload(v.form)) }

// uploadSubmit streams the form, whose token comes before its file.
func (p *portal) uploadSubmit(v *visit) error {
	allowTime(v)
	if v.Request().ContentLength > limit.RosterBytes+maxForm {
		return redraw(v, roster.ErrTooLarge, p.uploadPage)
	}
	parts, err := v.Request().MultipartReader()
	if err != nil {
		return errUnreadable
	}
	first, err := parts.NextPart()
	if err == nil {
		token, _ := io.ReadAll(io.LimitReader(first, 128)) // a token cut short does not match
		v.form.Values = url.Values{first.FormName(): {string(token)}}
	}
	if err := p.checkFormToken(v); err != nil {
		return err
	}
	file, err := parts.NextPart()
	if err != nil || file.FileName() == "" {
		return redraw(v, account.Refuse("file", "Choose a file to upload."), p.uploadPage)
	}
	id, err := p.Rosters.Upload(v.ctx(), v.actor(), file.FileName(), file)
	if err != nil {
		return redraw(v, err, p.uploadPage)
	}
	return goTo(v, jobPath(id))
}

func jobPath(id roster.JobID) string { return fmt.Sprint("/mfa/admin/jobs/", id) }

func (p *portal) approveSubmit(v *visit) error {
	id := roster.JobID(v.pathID())
	if err := p.Rosters.Approve(v.ctx(), v.actor(), id, v.checked("invite")); err != nil {
		return err
	}
	return refresh(v, jobPath(id))
}

func (p *portal) inviteAllSubmit(v *visit) error {
	id, err := p.Rosters.StartInviting(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	return goTo(v, jobPath(id))
}

func (p *portal) jobPage(v *visit) error {
	job, err := p.Rosters.Job(v.ctx(), v.actor(), roster.JobID(v.pathID()))
	if err != nil {
		return err
	}
	if job.DueAt != 0 {
		title := cmp.Or(job.FileName, "Invitations")
		doing := cmp.Or(job.Progress, "Starting")
		return p.show(v, views.Working(title, jobPath(job.ID), doing, job.Percent))
	}
	invited := limit.Count(job.Result.Invited, "invitation") + " will go out over the next while."
	if job.FileName == "" {
		back := views.Link{Text: "Back to the rollout", URL: rolloutPath}
		return p.show(v, views.Message("Invitations", cmp.Or(job.Result.Failure, invited), back))
	}
	page := importView(job)
	switch job.State {
	case roster.Previewed:
		page.Title = "Preview"
		page.Approve = jobPath(job.ID)
		v.form.Info = "Nothing has changed yet."
	case roster.Finished:
		page.Title = "Imported"
		v.form.Done = "The roster is imported."
		if job.Invite {
			v.form.Done += " " + invited
		}
	default:
		page.Title = "Not imported"
		v.form.Error = "Nothing was changed. Mend the refused rows, then upload the file again."
		if job.Result.Failure != "" {
			page.Title = "Import stopped"
			v.form.Error = job.Result.Failure
		}
	}
	return p.show(v, views.Import(v.form, page))
}

func importView(job roster.Job) views.ImportReport {
	r := job.Result
	page := views.ImportReport{
		File:     job.FileName,
		Format:   r.Format,
		Ignored:  strings.Join(r.Ignored, ", "),
		NewUsers: r.Added.Count > 0,
	}
	if r.Failure != "" {
		return page
	}
	list := func(title string, notes roster.Notes, open bool) views.RowNotes {
		view := views.RowNotes{Title: title, Count: notes.Count, Open: open}
		for _, note := range notes.First {
			view.First = append(view.First, views.RowNote(note))
		}
		return view
	}
	added := "To add"
	changed := "To change"
	if job.State == roster.Finished {
		added = "Added"
		changed = "Changed"
	}
	page.Counts = []views.Choice{
		{Text: added, Value: views.Number(r.Added.Count)},
		{Text: changed, Value: views.Number(r.Changed.Count)},
		{Text: "Unchanged", Value: views.Number(r.Unchanged)},
		{Text: "Refused", Value: views.Number(r.Refused.Count)},
	}
	page.Lists = []views.RowNotes{
		list("Refused rows", r.Refused, true),
		list("Warnings", r.Warnings, r.Warnings.Count <= shortList),
		list(changed, r.Changed, r.Changed.Count <= shortList),
		list(added, r.Added, r.Added.Count <= shortList),
	}
	return page
}
