package handlers

import (
	"fmt"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/mail"
	"empowhr-mfa/views"
)

const (
	alertsListed        = 50
	alertAccountsListed = 100
)

func alertPath(id alert.ID) string { return fmt.Sprint(mail.AlertsPath, "/", id) }

func (v *visit) alertID() alert.ID { return alert.ID(v.pathID()) }

func (p *portal) alertsTile(v *visit) (views.Tile, error) {
	open, err := p.Alerts.CountOpen(v.ctx())
	tile := views.Tile{Link: views.Link{Text: "Alerts", URL: mail.AlertsPath}, About: "None is open"}
	if open > 0 {
		tile.Text = "Alerts: " + views.Number(open) + " open"
		tile.About = "The portal has seen what may be an attack"
	}
	return tile, err
}

func (p *portal) alertsPage(v *visit) error {
	total, err := p.Alerts.CountOpen(v.ctx())
	if err != nil {
		return err
	}
	lists := map[alert.State]views.AlertList{}
	for _, state := range []alert.State{alert.Open, alert.Expected, alert.Closed} {
		if lists[state], err = p.alertList(v, state); err != nil {
			return err
		}
	}
	return p.show(v, views.Alerts(v.form, total, lists[alert.Open], lists[alert.Expected], lists[alert.Closed]))
}

// alertList is a page of the alerts in a state. The parameter of that name says where it starts.
func (p *portal) alertList(v *visit, state alert.State) (list views.AlertList, err error) {
	before := alert.ID(v.number(string(state)))
	found, err := p.Alerts.List(v.ctx(), v.actor(), state, before, alertsListed+1)
	if before != 0 {
		list.Newest = views.Link{Text: "Newest", URL: mail.AlertsPath}
	}
	if len(found) > alertsListed {
		found = found[:alertsListed]
		last := fmt.Sprint(found[alertsListed-1].ID)
		list.Older = views.Link{Text: "Older", URL: link(mail.AlertsPath, string(state), last)}
	}
	for _, a := range found {
		list.Alerts = append(list.Alerts, alertView(a))
	}
	return list, err
}

func alertView(a alert.Alert) views.Alert {
	view := views.Alert{
		URL:        alertPath(a.ID),
		Version:    a.Version(),
		Title:      a.Title,
		Summary:    a.Summary,
		Advice:     a.Advice,
		Raised:     a.RaisedAt.Time(),
		LastSeen:   a.SeenAt.Time(),
		Count:      len(a.Accounts),
		Open:       a.State == alert.Open,
		Expected:   a.State == alert.Expected,
		Expectable: a.Expectable,
		Own:        a.Own,
	}
	if !view.Open {
		view.Verdict = fmt.Sprintf("%s, by %s. %s", mail.Central(a.ClosedAt.Time()), a.ClosedBy, a.Note)
	}
	return view
}

func (p *portal) alertPage(v *visit) error {
	a, err := p.Alerts.Get(v.ctx(), v.actor(), v.alertID())
	if err != nil {
		return err
	}
	view := alertView(a)
	view.Admin = opens(v.User, admins)
	from := min(max(int(v.number("from")), 0), view.Count)
	to := min(from+alertAccountsListed, view.Count)
	for _, listed := range a.Accounts[from:to] {
		view.Accounts = append(view.Accounts, views.AlertAccount{
			OPRID:     listed.OPRID,
			Name:      listed.Name,
			Part:      string(listed.Part),
			Seen:      listed.SeenAt.Time(),
			Contained: listed.Hold == account.HoldContained,
			Ticked:    slices.Contains(v.form.Values["users"], listed.OPRID),
		})
	}
	if from > 0 {
		view.Previous = views.Link{Text: "Previous", URL: link(view.URL, "from", fmt.Sprint(from-alertAccountsListed))}
	}
	if to < view.Count {
		view.Next = views.Link{Text: "Next", URL: link(view.URL, "from", fmt.Sprint(to))}
	}
	return p.show(v, views.AlertPage(v.form, view))
}

func (p *portal) alertVerdictSubmit(v *visit) error {
	verdict := alert.Verdict{
		State: alert.Closed,
		Note:  helpdesk.Note{Reason: v.value("reason")},
		Seen:  v.value(seenField),
	}
	if v.checked("expected") {
		verdict.State = alert.Expected
	}
	_, err := p.Alerts.Judge(v.ctx(), v.actor(), v.alertID(), verdict)
	if err != nil {
		return redraw(v, err, p.alertPage)
	}
	return refresh(v, alertPath(v.alertID()))
}

func (p *portal) alertContainSubmit(v *visit) error {
	list, err := p.Alerts.Containment(v.ctx(), v.actor(), v.alertID(), v.form.Values["users"])
	if err != nil {
		return redraw(v, err, p.alertPage)
	}
	return p.containList(v, list, views.Link{Text: "Back to the alert", URL: alertPath(v.alertID())}, p.alertPage)
}
