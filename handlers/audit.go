package handlers

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/views"
)

const auditPath = "/mfa/admin/audit"

func (p *portal) auditPage(v *visit) error {
	allowTime(v)
	before := v.number("before")
	events, more, err := p.Desk.Audit(v.ctx(), v.actor(), auditQuery(v), before)
	if err != nil {
		return redraw(v, err, p.auditFilters)
	}
	start, err := audit.Start(v.ctx(), p.Accounts.Store)
	if err != nil {
		return err
	}
	if start.Seq > 0 {
		v.form.Info = helpdesk.TrimmedUpTo(start)
	}
	var newest, older views.Link
	filter := views.AuditFilter(v.form)
	if before != 0 {
		newest = views.Link{Text: "Newest", URL: link(auditPath, filter...)}
	}
	if more {
		oldest := events[len(events)-1]
		filter = append(filter, "before", fmt.Sprint(oldest.Seq))
		older = views.Link{Text: "Older", URL: link(auditPath, filter...)}
	}
	return p.show(v, views.Audit(v.form, actionChoices(), eventViews(events), newest, older))
}

// auditFilters is the page for a filter that was refused.
func (p *portal) auditFilters(v *visit) error {
	return p.show(v, views.Audit(v.form, actionChoices(), nil, views.Link{}, views.Link{}))
}

func (p *portal) auditDownload(v *visit) error {
	err := p.download(v, "empowhr-audit.jsonl", "application/jsonl", func(w io.Writer) error {
		return p.Desk.ExportAudit(v.ctx(), v.actor(), auditQuery(v), audit.Cursor{}, w)
	})
	return redraw(v, err, p.auditFilters)
}

func auditQuery(v *visit) helpdesk.AuditQuery {
	return helpdesk.AuditQuery{
		Subject: v.value("subject"),
		Actor:   v.value("actor"),
		Actions: strings.Fields(v.value("action")),
		Address: v.value("address"),
		From:    v.value("from"),
		To:      v.value("to"),
	}
}

func actionChoices() []views.Choice {
	var choices []views.Choice
	for _, action := range audit.Actions() {
		choices = append(choices, views.Choice{Value: string(action), Text: audit.Title(action)})
	}
	slices.SortFunc(choices, func(a, b views.Choice) int {
		return strings.Compare(strings.ToLower(a.Text), strings.ToLower(b.Text))
	})
	return choices
}
