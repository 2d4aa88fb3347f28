package handlers

import (
	"fmt"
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

// searchPath is where a user goes to find someone.
func searchPath(user *account.User) string {
	if opens(user, agents) {
		return "/mfa/ncc"
	}
	return "/mfa/admin"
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
	case !helpdesk.SeesEveryone(v.actor()):
		return "No employee found. Staff and system accounts are handled by an administrator."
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
	// A box that was left clear for one state of the account is no answer to another.
	if v.value(seenField) != file.Version {
		v.tick("new-password", file.Held)
		v.tick("personal-email", file.Held)
	}
	if v.form.Done != "" {
		v.form.Done = p.doneOnFile(v, file)
	}
	if v.value("done") == doneNothing && v.Request().Method == get {
		v.form.Info = "There was nothing to change, so nothing was done. " + file.Next.ForStaff
	}
	return p.show(v, views.UserFile(v.form, p.fileView(v, file)))
}

func (p *portal) fileView(v *visit, file helpdesk.File) views.File {
	user := file.User
	page := views.File{
		Person:             personView(user),
		PersonalEmail:      user.PersonalEmail,
		SearchURL:          link(searchPath(v.User), "q", v.value("q")),
		Held:               file.Held,
		Reported:           file.Hold == account.HoldReported,
		Contained:          file.Hold == account.HoldContained,
		CanContain:         file.Allows(helpdesk.Contain),
		InDoubt:            file.Allows(helpdesk.SamePerson),
		Version:            file.Version,
		Status:             file.Status,
		NextStep:           file.Next.ForStaff,
		EAuthID:            user.EAuthID,
		Warnings:           file.Warnings,
		Browsers:           file.Browsers,
		Methods:            p.methodViews(file.Methods, file.At.Time()),
		Events:             eventViews(file.Events),
		Own:                file.Own,
		Admin:              opens(v.User, admins),
		ReadOnly:           !opens(v.User, agents),
		Auditor:            opens(v.User, auditors),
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
