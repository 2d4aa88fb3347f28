package handlers

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/views"
)

const (
	importPath = "/mfa/admin/import"
	// transferTime replaces the server's usual time-outs for an administrator's upload, download or report.
	transferTime = 15 * time.Minute
	// shortList is the most rows that an import's page shows unfolded.
	shortList = 10
)

func allowTime(v *visit) {
	account.AllowTime(v.ctx(), transferTime)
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
	edition, _ := strconv.Atoi(v.value("edition")) // zero matches no preview
	approval := roster.Approval{
		Edition: edition,
		Invite:  v.checked("invite"),
		Choices: roster.Choices{
			SkipBadRows:   v.checked("skip"),
			Enable:        v.checked("enable"),
			DisableAbsent: v.checked("absent"),
		},
	}
	if err := p.Rosters.Approve(v.ctx(), v.actor(), id, approval); err != nil {
		return redraw(v, err, p.jobPage)
	}
	return refresh(v, jobPath(id))
}

func (p *portal) jobDownload(v *visit) error {
	id := roster.JobID(v.pathID())
	name := roster.Output(v.value("list"))
	content, err := p.Rosters.Download(v.ctx(), v.actor(), id, name)
	if err != nil {
		return err
	}
	allowTime(v)
	header := v.Response().Header()
	header.Set("Content-Type", "text/csv; charset=utf-8")
	header.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="import-%d-%s.csv"`, id, name))
	if _, err := io.Copy(v.Response(), content); err != nil {
		// Ending the answer properly would pass half a list off as the whole.
		p.Log.WarnContext(v.ctx(), "download cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
	return nil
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
	invited := limit.Count(job.Invited, "invitation") + " will go out over the next while."
	if job.FileName == "" {
		back := views.Link{Text: "Back to the rollout", URL: rolloutPath}
		return p.show(v, views.Message("Invitations", cmp.Or(job.Failure, invited), back))
	}
	page := importView(job)
	switch job.State {
	case roster.Previewed:
		page.Title = "Preview"
		page.Approve = jobPath(job.ID)
		v.form.Info = previewAdvice(job)
		if v.value("edition") != page.Edition {
			// A box that was ticked for one preview is no answer to another.
			clear(v.form.Values)
		}
	case roster.Finished:
		page.Title = "Imported"
		v.form.Done = "The roster is imported."
		if job.Refused.Count > 0 {
			v.form.Done = "The roster is imported, except for " + limit.Count(job.Refused.Count, "refused row") + "."
		}
		if job.Invite {
			v.form.Done += " " + invited
		}
	default:
		page.Title = "Not imported"
		v.form.Error = "Nothing was changed. Mend the refused rows, then upload the file again."
		if job.Failure != "" {
			page.Title = "Import stopped"
			v.form.Error = job.Failure
		}
	}
	return p.show(v, views.Import(v.form, page))
}

func previewAdvice(job roster.Job) string {
	switch {
	case job.Again:
		return "The earlier preview was out of date, so this is a new one. Check what is left to do, then import."
	case job.Refused.Count > 0:
		return "Nothing has changed yet. Mend the refused rows and upload the file again, or skip them."
	}
	return "Nothing has changed yet."
}

// importBoxes are the choices that would make a difference.
func importBoxes(r roster.Result) (boxes []views.ImportBox) {
	offer := func(count int, name, label, noun, hint string) {
		if count > 0 {
			boxes = append(
				boxes,
				views.ImportBox{Name: name, Label: fmt.Sprintf(label, limit.Count(count, noun)), Hint: hint},
			)
		}
	}
	offer(r.Refused.Count, "skip", "Skip %s and import the rest", "refused row",
		"A refused row that locks an account still disables it.")
	offer(r.KeptDisabled.Count, "enable", "Enable %s that no import disabled", "account",
		"Listed under “Staying disabled”. Staff may have had a reason.")
	offer(r.Leavers, "absent", "Disable %s not in the file", "account",
		"Only if the file lists everyone. System accounts and administrators are spared.")
	return boxes
}

func importView(job roster.Job) views.ImportReport {
	r := job.Result
	page := views.ImportReport{
		File:     job.FileName,
		Format:   r.Format,
		Ignored:  strings.Join(r.Ignored, ", "),
		NewUsers: r.Added.Count > 0,
		Edition:  strconv.Itoa(job.Edition),
		Boxes:    importBoxes(r),
		Remarks:  r.Remarks,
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
	whole := func(name roster.Output, title string, notes roster.Notes, open bool) views.RowNotes {
		view := list(title, notes, open)
		if job.Offers(name) {
			view.Download = jobPath(job.ID) + "/download?list=" + string(name)
		}
		return view
	}
	absent := "Enabled accounts not in the file"
	if r.Applied && job.Chosen.DisableAbsent {
		absent = "Accounts not in the file"
	}
	page.First = []views.RowNotes{
		whole(roster.AccessList, "Access granted or removed", r.Access, true),
		whole(roster.KeptDisabledList, "Staying disabled", r.KeptDisabled, r.KeptDisabled.Count <= shortList),
		whole(roster.AbsentList, absent, r.Absent, r.Absent.Count <= shortList),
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
		whole(roster.RefusedRows, "Refused rows", r.Refused, true),
		list("Warnings", r.Warnings, r.Warnings.Count <= shortList),
		list(changed, r.Changed, r.Changed.Count <= shortList),
		list(added, r.Added, r.Added.Count <= shortList),
	}
	return page
}
