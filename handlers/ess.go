package handlers

import (
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

func (p *portal) essPage(v *visit) error {
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	signIns, err := p.SignIns.RecentSignIns(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	page := views.Settings{
		SignIns:     eventViews(signIns),
		PIVOnly:     settings.PIVOnly,
		HasPassword: settings.HasPassword,
		CanAdd:      len(settings.Methods) < factor.MaxMethods,
		Methods:     p.methodViews(settings.Methods, settings.At.Time()),
		Addresses:   addressesView(v, settings),
	}
	page.OutsideChange = p.changeLink()
	for _, session := range settings.Browsers {
		page.Browsers = append(page.Browsers, views.Browser{
			Name:     session.Browser,
			Address:  session.Address,
			Since:    session.CreatedAt.Time(),
			LastSeen: session.SeenAt.Time(),
			Current:  session.ID == settings.Current,
		})
	}
	page.Activity = eventViews(settings.Activity)
	for i, event := range page.Activity {
		page.Activity[i].Actor = ""
		if event.Actor != v.User.OPRID && !strings.HasPrefix(event.Actor, "(") {
			page.Activity[i].Actor = "by " + event.Actor
			page.Activity[i].Address = ""
		}
	}
	next := v.Next()
	if namesLostMethod(next, page.Methods) {
		next = ""
	}
	if next != "" && v.Step() == signin.StepNone {
		page.Onward = views.Link{Text: "Continue to the page you asked for", URL: next}
	}
	switch v.value("reason") {
	case "recovered":
		v.form.Info = "You used a recovery code.  " +
			"If a phone or key is lost, select Manage beside it and replace or remove it now."
		page.Onward = p.onward(next)
		hasCodes := slices.ContainsFunc(page.Methods, func(m views.Method) bool { return m.Recovery })
		page.OutOfCodes = !hasCodes && p.Factors.Offers(factor.Recovery)
	case reasonNoCodes:
		v.form.Info = "New recovery codes are no longer made here."
	case reasonDraftGone:
		v.form.Error = draftGoneText
	case "expired":
		v.form.Info = "The time to enter that code has passed, and nothing was changed. You can start again."
	}
	return p.show(v, views.ESS(v.form, page))
}

func eventViews(events []audit.Event) []views.Event {
	var list []views.Event
	for _, e := range events {
		list = append(list, views.Event{
			At:      e.At.Time(),
			Title:   audit.Title(e.Action),
			Detail:  e.Detail,
			Actor:   e.Actor,
			Subject: e.Subject,
			Address: e.Address,
			Session: audit.SessionLabel(e.Session),
		})
	}
	return list
}

func (p *portal) wizardSubmit(v *visit) error {
	intent := factor.Intent(v.value("intent"))
	replaces := factor.MethodID(v.number("method"))
	if err := p.SignIns.OpenWizard(v.ctx(), v.browser, intent, replaces); err != nil {
		return redraw(v, err, p.essPage)
	}
	return goTo(v, link(setupPath, "method", v.value("kind")))
}

func (p *portal) endOthersSubmit(v *visit) error {
	if err := p.SignIns.EndOtherSessions(v.ctx(), v.browser); err != nil {
		return err
	}
	return refresh(v, p.news(v, essPath, "done", "others-ended"))
}

// resumeAt is the page to return to after confirming: the one asked for, or the one whose form was posted.
func resumeAt(v *visit) string {
	path := v.Request().URL.Path
	switch {
	case path == setupPath:
		return link(setupPath, "method", v.value("method"))
	case strings.HasPrefix(path, setupPath), strings.HasPrefix(path, codePath):
		return setupPath
	case strings.HasPrefix(path, personalEmailPath):
		return personalEmailPath
	case v.Param("id") != "":
		return fmt.Sprint(essPath, "/methods/", v.methodID())
	default:
		return path
	}
}

func (v *visit) afterConfirming() string {
	next := signin.LocalPath(v.value("next"))
	if next != "" {
		return next
	}
	return essPath
}

func (p *portal) confirmPage(v *visit) error {
	if v.Fresh() && v.form.Error == "" {
		return goTo(v, v.afterConfirming())
	}
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	hasMethod := len(settings.Methods) > 0 && !settings.PIVOnly
	var eAuth string
	if v.User.EAuthID != "" && (v.User.PIV || v.Auth() == account.AuthPIV || !hasMethod) {
		eAuth = p.eAuthLink(v.afterCard())
	}
	if v.afterConfirming() == detailsPath(factor.Passkey) {
		v.form.Info = "You can add a passkey after this step."
	}

	return p.show(v, views.Confirm(v.form, v.afterConfirming(), hasMethod, eAuth))
}

// afterCard is afterConfirming for a PIV card, which starts a new session that has no wizard to return to.
func (v *visit) afterCard() string {
	next := v.afterConfirming()
	if strings.HasPrefix(next, setupPath) {
		return essPath
	}
	return next
}

func (p *portal) confirmSubmit(v *visit) error {
	if err := p.SignIns.Confirm(v.ctx(), v.browser, v.afterConfirming()); err != nil {
		return redraw(v, err, p.confirmPage)
	}
	return goTo(v, link(codePath, "next", v.afterConfirming()))
}

func (p *portal) changePasswordPage(v *visit) error {
	return p.show(v, views.ChangePassword(v.form, v.User.OPRID))
}

func (p *portal) changePasswordSubmit(v *visit) error {
	if err := p.SignIns.ChangePassword(v.ctx(), v.browser, v.value("current"), v.value("password")); err != nil {
		return redraw(v, err, p.changePasswordPage)
	}
	return goTo(v, p.news(v, essPath, "done", "password-changed"))
}
