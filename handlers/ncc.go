package handlers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/views"
)

func (p *portal) nccPage(v *visit) error { return p.searchPage(v, "NCC help desk", nil) }

func (p *portal) searchPage(v *visit, title string, tiles []views.Tile) error {
	query := v.value("q")
	page := max(1, int(v.number("page")))
	found, err := p.Desk.Search(v.ctx(), v.actor(), query, page)
	list := views.People{Rows: personViews(found.Users), Summary: searchSummary(v, found), Query: query}
	if page > 1 {
		list.Previous = views.Link{Text: "Previous", URL: link(v.Path(), "q", query, "page", fmt.Sprint(page-1))}
	}
	if found.More {
		list.Next = views.Link{Text: "Next", URL: link(v.Path(), "q", query, "page", fmt.Sprint(page+1))}
	}
	draw := func(v *visit) error { return p.show(v, views.Search(v.form, title, v.Path(), tiles, list)) }
	if err != nil {
		return redraw(v, err, draw)
	}
	return draw(v)
}

func searchSummary(v *visit, found helpdesk.Found) string {
	switch {
	case strings.TrimSpace(v.value("q")) == "":
		return "Start typing to find someone."
	case found.More:
		return "There are more matches than fit on this page. Type more to narrow the search."
	case v.number("page") > 1:
		return "These are the last matches."
	case len(found.Users) > 0:
		return policy.Count(len(found.Users), "user") + " found."
	case v.User.Role == account.NCC:
		return "No employee found. NCC agents, administrators and system accounts are handled by an administrator."
	}
	return "Nobody found."
}

func personViews(users []account.User) []views.Person {
	var list []views.Person
	for i := range users {
		list = append(list, personView(&users[i]))
	}
	return list
}

func personView(u *account.User) views.Person {
	return views.Person{
		OPRID:  u.OPRID,
		Name:   u.Name,
		Email:  u.Email,
		EmplID: u.EmplID,
		Traits: strings.Join(account.Traits(u.Profile), ", "),
	}
}

func (p *portal) filePage(v *visit) error {
	file, err := p.Desk.Open(v.ctx(), v.actor(), v.value("oprid"))
	if err != nil {
		return err
	}
	if v.Request().Method == get || file.Held && v.value("held") != "true" {
		safe := file.SafeScope()
		v.tick("new-password", safe.Password)
		v.tick("personal-email", safe.PersonalEmail)
	}
	if v.form.Done != "" {
		v.form.Done = p.doneOnFile(v, file)
	}
	return p.show(v, views.UserFile(v.form, p.fileView(v, file)))
}

// doneWithNextStep are the actions after which the agent has to tell the caller what to do.
var doneWithNextStep = []string{"reset", "reset-password", "password-removed", "unlocked", "settled", "exempted"}

// doneOnFile words what has just been done to an account, and what follows for its owner.
func (p *portal) doneOnFile(v *visit, file helpdesk.File) string {
	done := v.value("done")
	flagged := flaggedTexts[done]
	switch {
	case flagged != "" && p.Accounts.Passwords.KeptOutside(file.User.Profile):
		return flagged
	case slices.Contains(doneWithNextStep, done):
		return v.form.Done + " " + file.Next.ForStaff
	}
	return v.form.Done
}

func (p *portal) fileView(v *visit, file helpdesk.File) views.File {
	user := file.User
	page := views.File{
		Person:             personView(user),
		PersonalEmail:      user.PersonalEmail,
		SearchURL:          link("/mfa/ncc", "q", v.value("q")),
		Held:               file.Held,
		Reported:           file.Reported,
		Status:             file.Status,
		NextStep:           file.Next.ForStaff,
		EAuthID:            user.EAuthID,
		Warnings:           file.Warnings,
		Browsers:           file.Browsers,
		Methods:            p.methodViews(file.Methods, file.At.Time()),
		Events:             eventViews(file.Events),
		Own:                file.Own,
		Admin:              v.User.Role == account.Admin,
		Disabled:           user.Disabled,
		PIV:                file.Allows(helpdesk.Exempt),
		Exempt:             file.Exempt,
		CanReset:           file.Allows(helpdesk.Reset),
		CanUnlock:          file.Allows(helpdesk.Unlock),
		CanInvite:          file.Allows(helpdesk.Invite),
		CanReplacePassword: file.Allows(helpdesk.RemovePassword),
		CanIssueSetupCode:  file.Allows(helpdesk.IssueSetupCode),
		PasswordOutside:    p.Accounts.Passwords.KeptOutside(user.Profile),
	}
	for _, delivery := range file.Deliveries {
		page.Sent = append(page.Sent, views.Sent(delivery))
	}
	for _, dispute := range file.Disputes {
		page.Disputes = append(page.Disputes, views.Dispute{
			Field:  string(dispute.Field),
			Title:  account.FieldTitle(dispute.Field),
			Now:    *account.FieldOf(&user.Profile, dispute.Field),
			Former: dispute.Former,
		})
	}
	return page
}

// onFile handles a button on a person's page.
func (p *portal) onFile(done string, act func(context.Context, account.Actor, string) error) func(*visit) error {
	return func(v *visit) error { return p.fileChanged(v, done, act(v.ctx(), v.actor(), v.value("oprid"))) }
}

func (p *portal) fileChanged(v *visit, done string, err error) error {
	if err != nil {
		return redraw(v, err, p.filePage)
	}
	return refresh(v, fileLink(v.value("oprid"), done))
}

func fileLink(oprid, done string) string { return views.FileURL(oprid) + "&done=" + done }

func (v *visit) note() helpdesk.Note {
	return helpdesk.Note{Reason: v.value("reason"), Ticket: v.value("ticket"), Identity: v.value("identity")}
}

func (p *portal) resetSubmit(v *visit) error {
	scope := helpdesk.Scope{
		Password:      v.checked("new-password"),
		PersonalEmail: v.checked("personal-email"),
		SawNoHold:     v.value("held") == "false",
	}
	done := "reset"
	if scope.Password {
		done = "reset-password"
	}
	err := p.Desk.Reset(v.ctx(), v.actor(), v.value("oprid"), v.note(), scope)
	return p.fileChanged(v, done, err)
}

func (p *portal) removePasswordSubmit(v *visit) error {
	err := p.Desk.RemovePassword(v.ctx(), v.actor(), v.value("oprid"), v.note())
	return p.fileChanged(v, "password-removed", err)
}

func (p *portal) settleSubmit(v *visit) error {
	ruling := helpdesk.Ruling{Field: account.Field(v.value("field")), Value: v.value("value")}
	err := p.Desk.Settle(v.ctx(), v.actor(), v.value("oprid"), ruling)
	return p.fileChanged(v, "settled", err)
}
