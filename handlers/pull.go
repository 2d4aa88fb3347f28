package handlers

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/views"
)

const (
	pullPath = "/mfa/admin/pull"
	// changesShown is how many changes of one group, or of those that an approval skipped, a page holds.
	changesShown = 50
	// accountsShown is how many it holds of those that no pull has listed.
	accountsShown = 200
)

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
	imports, err := p.recentImports(v)
	if err != nil {
		return err
	}
	page := views.PullReport{
		Imports:  imports,
		LastGood: status.LastGood(),
		Failure:  status.Failure,
		Refused:  status.Refused,
		Skipped:  skipped,
	}
	if status.GoodAt != 0 {
		if page.ByHand, err = p.neverPulled(v); err != nil {
			return err
		}
	}
	for _, group := range groups {
		if group.Why == v.value("why") {
			// It goes first, where a new page opens.
			page.Groups = slices.Insert(page.Groups, 0, waitingPage(group, int(v.number("page"))))
		} else {
			page.Groups = append(page.Groups, waitingPage(group, 1))
		}
	}
	return p.show(v, views.Pull(v.form, page))
}

func (p *portal) neverPulled(v *visit) (list views.AccountList, err error) {
	count, first, err := p.Pulls.NeverPulled(v.ctx(), v.actor(), accountsShown)
	list.Count = count
	for _, user := range first {
		list.First = append(list.First, views.ListedAccount{
			User:   views.Link{Text: user.OPRID, URL: link("/mfa/ncc/user", "oprid", user.OPRID)},
			Name:   user.Name,
			Traits: strings.Join(account.Traits(user.Profile), ", "),
		})
	}
	return list, err
}

// waitingPage gives the nearest page that there is, since approvals and pulls shorten a group.
func waitingPage(group pull.Group, page int) views.WaitingGroup {
	pages := slices.Collect(slices.Chunk(group.Changes, changesShown))
	page = min(max(page, 1), len(pages))
	view := views.WaitingGroup{
		ID: group.ID, Why: group.Why, Count: len(group.Changes), Page: page, Before: (page - 1) * changesShown,
	}
	for _, change := range pages[page-1] {
		row := views.WaitingChange{ID: change.ID, OPRID: change.After.OPRID, Text: change.Note().Text}
		view.Changes = append(view.Changes, row)
	}
	if page > 1 {
		view.Previous = views.Link{Text: "Previous", URL: link(pullPath, "why", group.Why, "page", fmt.Sprint(page-1))}
	}
	if page < len(pages) {
		view.Next = views.Link{Text: "Next", URL: link(pullPath, "why", group.Why, "page", fmt.Sprint(page+1))}
	}
	return view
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
	for _, note := range approval.Skipped[:min(len(approval.Skipped), changesShown)] {
		skipped = append(skipped, note.String())
	}
	if more := len(approval.Skipped) - len(skipped); more > 0 {
		skipped = append(skipped, "Also not applied: "+policy.Count(more, "other change")+".")
	}
	return p.showPull(v, skipped)
}

func (p *portal) pullRejectsDownload(v *visit) error {
	content, err := p.Pulls.Rejects(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	return p.download(v, "refused-rows.csv", csvType, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
