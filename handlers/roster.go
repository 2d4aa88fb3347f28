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
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/views"
)

const (
	importPath = "/mfa/admin/import"
	// transferTime replaces the server's usual time-outs for an administrator's upload, download or report.
	transferTime = 15 * time.Minute
)

func allowTime(v *visit) {
	account.AllowTime(v.ctx(), transferTime)
	control := http.NewResponseController(v.Response())
	deadline := time.Now().Add(transferTime)
	_ = control.SetReadDeadline(deadline)
	_ = control.SetWriteDeadline(deadline)
}

func (p *portal) uploadPage(v *visit) error {
	imports, err := p.recentImports(v)
	if err != nil {
		return err
	}
	return p.show(v, views.UploadBeside(v.form, imports))
}

var importStates = map[roster.JobState]string{
	roster.Checking:  "Being checked",
	roster.Previewed: "Waiting for your approval",
	roster.Importing: "Being imported",
	roster.Finished:  "Imported",
	roster.Stopped:   "Stopped",
}

func (p *portal) recentImports(v *visit) (imports []views.RecentImport, err error) {
	uploads, err := p.Rosters.Uploads(v.ctx(), v.actor())
	for _, job := range uploads {
		imports = append(imports, views.RecentImport{
			File:  views.Link{Text: job.FileName, URL: jobPath(job.ID)},
			At:    job.CreatedAt.Time(),
			State: importStates[job.State],
		})
	}
	return imports, err
}

// uploadSubmit streams the form, whose token comes before its file.
func (p *portal) uploadSubmit(v *visit) error {
	allowTime(v)
	if v.Request().ContentLength > policy.RosterBytes+maxForm {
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
		Disable: int(wholeNumber(strings.ReplaceAll(v.value(roster.ConfirmField), ",", ""))),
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
	return p.download(v, fmt.Sprintf("import-%d-%s.csv", id, name), csvType, func(w io.Writer) error {
		_, err := io.Copy(w, content)
		return err
	})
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
	invited := policy.Count(job.Invited, "invitation") + " will be emailed in the background."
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
			v.form.Done = "The roster is imported, except for " + policy.Count(job.Refused.Count, "refused row") + "."
		}
		if job.Invite {
			v.form.Done += " " + invited
		}
	default:
		page.Title = "Not imported"
		v.form.Error = "Nothing was changed. Correct the refused rows, then upload the file again."
		if job.Failure != "" {
			page.Title = "Import stopped"
			v.form.Error = job.Failure
		}
	}
	return p.show(v, views.Import(v.form, page))
}
