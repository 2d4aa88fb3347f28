package handlers

import (
	"context"
	"strings"

	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/views"
)

const containPath = "/mfa/admin/containment"

func (p *portal) containPage(v *visit) error { return p.show(v, views.ContainList(v.form)) }

func (p *portal) containListSubmit(v *visit) error {
	oprids, err := helpdesk.ReadList(strings.NewReader(v.value("users")))
	if err != nil {
		return redraw(v, err, p.containPage)
	}
	note := helpdesk.Note{Reason: v.value("reason"), Ticket: v.value("ticket")}
	list := helpdesk.List{Order: helpdesk.Order{Task: helpdesk.Contain, Note: note}, OPRIDs: oprids}
	return p.containList(v, list, views.Link{Text: "Back to Administration", URL: "/mfa/admin"}, p.containPage)
}

// containList reports what came of a list, or draws its form again with a refusal.
func (p *portal) containList(v *visit, list helpdesk.List, back views.Link, form func(*visit) error) error {
	allowTime(v)
	done := views.Contained{Back: back}
	list.Report = func(outcome helpdesk.Outcome, refusal error) {
		switch {
		case refusal != nil:
			done.Own = outcome.OPRID // no other account can refuse
		case outcome.Changed:
			done.Now = append(done.Now, outcome.OPRID)
		default:
			done.Before = append(done.Before, outcome.OPRID)
		}
	}
	// A closed tab must not leave the rest of the list open to a thief.
	if err := p.Desk.DoList(context.WithoutCancel(v.ctx()), v.actor(), list); err != nil {
		return redraw(v, err, form)
	}
	return p.show(v, views.ContainedList(done))
}
