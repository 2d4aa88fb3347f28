package handlers

import (
	"errors"
	"net/http"
	"strings"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/views"
)

const pullPath = "/mfa/admin/pull"

// pullTiles is empty where the roster is not pulled.
func (p *portal) pullTiles(v *visit) ([]views.Tile, error) {
	status, err := p.Pulls.Status(v.ctx(), v.actor())
	if err != nil || p.Pulls.Source == nil && status.TriedAt == 0 {
		return nil, err
	}
	about := strings.Join(append(status.Concerns(), status.LastGood()), " ")
	return []views.Tile{{Link: views.Link{Text: "Pulled roster", URL: pullPath}, About: about}}, nil
}

func (p *portal) pullPage(v *visit) error { return p.showPull(v, nil) }

func (p *portal) showPull(v *visit, skipped []string) error {
	allowTime(v)
	status, err := p.Pulls.Status(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	groups, err := p.Pulls.Groups(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	page := views.PullReport{
		LastGood: status.LastGood(),
		Failure:  status.Failure,
		Refused:  status.Refused,
		Skipped:  skipped,
	}
	for _, group := range groups {
		view := views.WaitingGroup{ID: group.ID, Why: group.Why}
		for _, change := range group.Changes {
			row := views.WaitingChange{ID: change.ID, OPRID: change.After.OPRID, Text: change.Note().Text}
			view.Changes = append(view.Changes, row)
		}
		page.Groups = append(page.Groups, view)
	}
	return p.show(v, views.Pull(v.form, page))
}

func (p *portal) approveWaitingSubmit(v *visit) error {
	allowTime(v)
	approval, err := p.Pulls.Approve(v.ctx(), v.actor(), v.value("id"))
	switch {
	case errors.Is(err, pull.ErrNotWaiting):
		v.form.Info = err.Error()
	case err != nil:
		return err
	case approval.Applied > 0:
		v.form.Done = policy.Count(approval.Applied, "change") + " applied."
	}
	var skipped []string
	for _, note := range approval.Skipped {
		skipped = append(skipped, note.String())
	}
	return p.showPull(v, skipped)
}

func (p *portal) pullRejectsDownload(v *visit) error {
	content, err := p.Pulls.Rejects(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	allowTime(v)
	v.Response().Header().Set("Content-Disposition", `attachment; filename="refused-rows.csv"`)
	return v.Blob(http.StatusOK, "text/csv; charset=utf-8", content)
}
