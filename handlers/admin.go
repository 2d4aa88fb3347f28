package handlers

import (
	"net/url"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/views"
)

func (p *portal) adminPage(v *visit) error {
	alerts, err := p.alertsTile(v)
	if err != nil {
		return err
	}
	tiles := []views.Tile{
		alerts,
		{Link: views.Link{Text: "All users", URL: membersPath}, About: "The roster, and the access review"},
		{Link: views.Link{Text: "Rollout", URL: rolloutPath}, About: "Who is protected, and who is not yet"},
		{Link: views.Link{Text: "Audit record", URL: auditPath}, About: "Who did what to whom, and when"},
	}
	if opens(v.User, admins) {
		more, err := p.adminTiles(v)
		if err != nil {
			return err
		}
		tiles = append(tiles, more...)
	}
	return p.searchPage(v, "Administration", tiles)
}

// adminTiles lead to the pages that change something.
func (p *portal) adminTiles(v *visit) ([]views.Tile, error) {
	pulled, err := p.pullTiles(v)
	if err != nil {
		return nil, err
	}
	doubted, err := p.doubtTiles(v)
	if err != nil {
		return nil, err
	}
	return slices.Concat(doubted, []views.Tile{
		{Link: views.Link{Text: "Add a user", URL: "/mfa/admin/add"}, About: "One person or system account"},
		{Link: views.Link{Text: "Import users", URL: importPath}, About: "From a PeopleSoft export"},
		{Link: views.Link{Text: "Contain accounts", URL: containPath}, About: "After phishing: hold a list of them"},
	}, pulled), nil
}

// doubtTiles is empty unless someone is waiting for a ruling.
func (p *portal) doubtTiles(v *visit) ([]views.Tile, error) {
	count, err := p.Desk.CountInDoubt(v.ctx())
	if err != nil || count == 0 {
		return nil, err
	}
	to := views.Link{
		Text: policy.Count(count, "account") + " in doubt",
		URL:  link(membersPath, "group", helpdesk.InDoubt.Name),
	}
	return []views.Tile{{Link: to, About: "Nobody can sign in until you say: the same person, or a new one"}}, nil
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

func (p *portal) addUserPage(v *visit) error {
	return p.show(v, views.EditUser(v.form, "", "", roleChoices()))
}

func (p *portal) addUserSubmit(v *visit) error {
	invited, err := p.Desk.Add(v.ctx(), v.actor(), v.profile(), nil)
	if err != nil {
		return redraw(v, err, p.addUserPage)
	}
	if invited {
		return goTo(v, p.fileLink(v, v.value("oprid"), "added-invited"))
	}
	return goTo(v, p.fileLink(v, v.value("oprid"), "added"))
}

func (p *portal) editUserPage(v *visit) error {
	file, err := p.Desk.Open(v.ctx(), v.actor(), v.value("oprid"))
	if err != nil {
		return err
	}
	if file.Own {
		return account.ErrOwnAccount
	}
	version := v.value(seenField)
	if v.form.Field == "" {
		v.form.Values = profileValues(file.User.Profile)
		version = file.Version
	}
	return p.show(v, views.EditUser(v.form, file.User.OPRID, version, roleChoices()))
}

func (p *portal) editUserSubmit(v *visit) error {
	outcome, err := p.give(v, helpdesk.Edit)
	if err != nil {
		return redraw(v, err, p.editUserPage)
	}
	return goTo(v, p.fileLink(v, v.value("oprid"), doneKey(helpdesk.Edit, outcome)))
}
