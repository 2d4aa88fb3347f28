package handlers

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/mail"
	"empowhr-mfa/views"
)

const auditPath = "/mfa/admin/audit"

func (p *portal) adminPage(v *visit) error {
	pulled, err := p.pullTiles(v)
	if err != nil {
		return err
	}
	return p.searchPage(v, "Administration", append([]views.Tile{
		{Link: views.Link{Text: "Add a user", URL: "/mfa/admin/add"}, About: "One person or system account"},
		{Link: views.Link{Text: "Import users", URL: importPath}, About: "From a PeopleSoft export"},
		{Link: views.Link{Text: "All users", URL: membersPath}, About: "List or download the roster"},
		{Link: views.Link{Text: "Rollout", URL: rolloutPath}, About: "Who is protected, and who is not yet"},
		{Link: views.Link{Text: "Audit record", URL: auditPath}, About: "Who did what to whom, and when"},
	}, pulled...))
}

func roleChoices() []views.Choice {
	var choices []views.Choice
	for _, role := range account.Roles {
		choices = append(choices, views.Choice{Value: string(role), Text: account.RoleTitle(role)})
	}
	return choices
}

func (v *visit) profile() account.Profile {
	return account.Profile{
		OPRID:   v.value("oprid"),
		Name:    v.value("name"),
		Email:   v.value("email"),
		EmplID:  v.value("emplid"),
		Role:    account.Role(v.value("role")),
		EAuthID: v.value("eauth_id"),
		PIV:     v.checked("piv"),
		System:  v.checked("system"),
	}
}

func profileValues(p account.Profile) url.Values {
	tick := map[bool][]string{true: {"yes"}}
	return url.Values{
		"name":     {p.Name},
		"email":    {p.Email},
		"emplid":   {p.EmplID},
		"role":     {string(p.Role)},
		"eauth_id": {p.EAuthID},
		"piv":      tick[p.PIV],
		"system":   tick[p.System],
	}
}

// profileVersion names a profile's editable fields, so that a stale form cannot undo another administrator's change.
func profileVersion(p account.Profile) string {
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(profileValues(p).Encode())))
}

func (p *portal) addUserPage(v *visit) error {
	return p.show(v, views.EditUser(v.form, "", "", roleChoices()))
}

func (p *portal) addUserSubmit(v *visit) error {
	invited, err := p.Desk.Add(v.ctx(), v.actor(), v.profile(), nil)
	if err != nil {
		return redraw(v, err, p.addUserPage)
	}
	if invited {
		return goTo(v, fileLink(v.value("oprid"), "added-invited"))
	}
	return goTo(v, fileLink(v.value("oprid"), "added"))
}

func (p *portal) editUserPage(v *visit) error {
	file, err := p.Desk.Open(v.ctx(), v.actor(), v.value("oprid"))
	if err != nil {
		return err
	}
	if file.Own {
		return account.ErrOwnAccount
	}
	version := v.value("version")
	if v.form.Field == "" {
		v.form.Values = profileValues(file.User.Profile)
		version = profileVersion(file.User.Profile)
	}
	return p.show(v, views.EditUser(v.form, file.User.OPRID, version, roleChoices()))
}

func (p *portal) editUserSubmit(v *visit) error {
	err := p.Desk.Edit(v.ctx(), v.actor(), v.value("oprid"), func(stored *account.Profile) error {
		edited := v.profile()
		current := profileVersion(*stored)
		if current != v.value("version") && current != profileVersion(edited) {
			return account.Refuse("", "Someone else changed this user while you were editing. "+
				"Their version is below; make your change again.")
		}
		edited.Disabled = stored.Disabled
		*stored = edited
		return nil
	})
	if err != nil {
		return redraw(v, err, p.editUserPage)
	}
	return goTo(v, fileLink(v.value("oprid"), "saved"))
}

func (p *portal) exemptSubmit(v *visit) error {
	note := helpdesk.Note{Reason: v.value("exemption")}
	err := p.Desk.Exempt(v.ctx(), v.actor(), v.value("oprid"), int(v.number("days")), note)
	refusal, ok := errors.AsType[*account.Refusal](err)
	if ok && refusal.Field == "reason" {
		err = account.Refuse("exemption", "%s", refusal.Text)
	}
	return p.fileChanged(v, "exempted", err)
}

func (p *portal) auditPage(v *visit) error {
	allowTime(v)
	var events []audit.Event
	var newest, older views.Link
	draw := func(v *visit) error {
		return p.show(v, views.Audit(v.form, actionChoices(), eventViews(events), newest, older))
	}
	query, err := auditQuery(v)
	if err != nil {
		return redraw(v, err, draw)
	}
	events, more, err := p.Desk.Audit(v.ctx(), v.actor(), query)
	if err != nil {
		return err
	}
	var filter []string
	for _, name := range []string{"subject", "actor", "action", "from", "to"} {
		filter = append(filter, name, v.value(name))
	}
	if query.Before != 0 {
		newest = views.Link{Text: "Newest", URL: link(auditPath, filter...)}
	}
	if more {
		oldest := events[len(events)-1]
		filter = append(filter, "before", fmt.Sprint(oldest.Seq))
		older = views.Link{Text: "Older", URL: link(auditPath, filter...)}
	}
	return draw(v)
}

func auditQuery(v *visit) (query helpdesk.AuditQuery, err error) {
	query = helpdesk.AuditQuery{
		Subject: v.value("subject"),
		Actor:   v.value("actor"),
		Action:  v.value("action"),
		Before:  v.number("before"),
	}
	query.From, err = v.day("from")
	if err != nil {
		return query, err
	}
	query.Until, err = v.day("to")
	if err != nil || query.Until.IsZero() {
		return query, err
	}
	if query.Until.Before(query.From) {
		return query, account.Refuse("to", "Enter a date on or after the From date.")
	}
	query.Until = query.Until.AddDate(0, 0, 1)
	return query, nil
}

// day reads a date field as the start of that day, in the zone that pages show. An empty one is the zero time.
func (v *visit) day(name string) (time.Time, error) {
	if v.value(name) == "" {
		return time.Time{}, nil
	}
	day, err := time.ParseInLocation(time.DateOnly, v.value(name), mail.Zone)
	if err != nil {
		return time.Time{}, account.Refuse(name, "Enter a date like 2026-12-31.")
	}
	return day, nil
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
