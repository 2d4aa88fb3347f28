package handlers

import (
	"cmp"
	"fmt"
	"io"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/views"
)

const (
	rolloutPath = "/mfa/admin/rollout"
	membersPath = "/mfa/admin/users"
)

func (p *portal) rolloutPage(v *visit) error {
	allowTime(v)
	r, err := p.Desk.Rollout(v.ctx(), v.actor())
	if err != nil {
		return err
	}
	page := views.Rollout{Protected: r.Protected, People: r.People, Days: r.Days, Unlinked: countView(r.Unlinked)}
	page.Unreachable = countView(r.Unreachable)
	page.ReadOnly = !opens(v.User, admins)
	for _, count := range r.Standings {
		page.Standings = append(page.Standings, countView(count))
		if count.Name == helpdesk.NotEnrolled.Name {
			page.NotEnrolled, page.Uninvitable = count.N, count.N-r.Invitable
		}
	}
	for _, count := range r.Methods {
		if count.N > 0 || p.Factors.Works(factor.Kind(count.Name)) {
			page.Methods = append(page.Methods, countView(count))
		}
	}
	for _, count := range r.Strength {
		page.Strength = append(page.Strength, countView(count))
	}
	page.Cards = p.Desk.Strong.Cards
	page.Passkeys = p.Desk.Strong.Passkeys
	for _, trend := range r.Trends {
		page.Series = append(page.Series, trendSeries(trend))
	}
	page.Series = append(page.Series, deliverySeries(r))
	return p.show(v, views.RolloutPage(page))
}

func countView(c helpdesk.Count) views.Count {
	return views.Count{Group: c.Name, Title: c.Title, N: c.N}
}

func trendSeries(trend helpdesk.Trend) views.Series {
	series := views.Series{Title: trend.Title, Group: trend.Name, Values: trend.Daily, Caption: "For 1 person"}
	if trend.People != 1 {
		series.Caption = "For " + views.Number(trend.People) + " people"
	}
	total := 0
	for _, n := range trend.Daily {
		total += n
		series.Labels = append(series.Labels, views.Number(n))
	}
	series.Figure = views.Number(total)
	return series
}

func deliverySeries(r helpdesk.Rollout) views.Series {
	series := views.Series{Title: "Delivery rate", Top: 100, Unit: "%"}
	var delivered, known int
	for i, n := range r.Delivered {
		of := n + r.Lost[i]
		delivered += n
		known += of
		series.Values = append(series.Values, 100*n/max(of, 1))
		label := fmt.Sprintf("%s (%s of %s)", views.Percent(n, of), views.Number(n), views.Number(of))
		series.Labels = append(series.Labels, label)
	}
	series.Figure = views.Percent(delivered, known)
	series.Caption = fmt.Sprintf("Of %s texts and calls whose outcome is known.", views.Number(known))
	return series
}

func (p *portal) group(v *visit) (helpdesk.Group, error) {
	group, known := p.Desk.FindGroup(cmp.Or(v.value("group"), helpdesk.Everyone.Name))
	if !known {
		return group, errNoPage
	}
	return group, nil
}

func (p *portal) membersPage(v *visit) error {
	allowTime(v)
	group, err := p.group(v)
	if err != nil {
		return err
	}
	found, err := p.Desk.Members(v.ctx(), v.actor(), group, v.value("after"))
	if err != nil {
		return err
	}
	list := views.People{Rows: personViews(found.Users), Summary: views.Number(found.Total) + " in all."}
	if v.value("after") != "" {
		list.Previous = views.Link{Text: "First page", URL: link(membersPath, "group", group.Name)}
	}
	if found.More {
		last := found.Users[len(found.Users)-1]
		list.Next = views.Link{Text: "Next", URL: link(membersPath, "group", group.Name, "after", last.OPRID)}
	}
	return p.show(v, views.Members(group.Title, group.Name, list))
}

func (p *portal) exportDownload(v *visit) error {
	group, err := p.group(v)
	if err != nil {
		return err
	}
	format := roster.CSV
	contentType := csvType
	if v.value("format") == string(roster.XLSX) {
		format = roster.XLSX
		contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return p.download(v, fmt.Sprintf("empowhr-%s.%s", group.Name, format), contentType, func(w io.Writer) error {
		return p.Rosters.Export(v.ctx(), v.actor(), group, format, w)
	})
}
