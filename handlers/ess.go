package handlers

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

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
	page := views.Settings{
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
	if v.Next() != "" && v.Step() == signin.StepNone {
		page.Onward = views.Link{Text: "Continue to the page you asked for", URL: v.Next()}
	}
	switch v.value("reason") {
	case "recovered":
		v.form.Info = "You signed in with a recovery code. " +
			"If a phone or key is lost, select Manage beside it and replace or remove it now."
		page.Onward = p.onward(v)
	case reasonDraftGone:
		v.form.Error = draftGoneText
	case "expired":
		v.form.Info = "The time to enter that code has passed, and nothing was changed. You can start again."
	}
	return p.show(v, views.ESS(v.form, page))
}

func (p *portal) methodViews(methods []factor.Method, now time.Time) []views.Method {
	var list []views.Method
	for _, m := range methods {
		view := views.Method{
			ID:        fmt.Sprint(m.ID),
			Title:     factor.Title(m.Kind),
			Label:     m.Label,
			Name:      m.Name,
			Default:   m.Default,
			SetUp:     m.CreatedAt.Time(),
			LastUsed:  m.LastUsedAt.Time(),
			Recovery:  m.Kind == factor.Recovery,
			CanRemove: p.Factors.Removable(methods, m.ID),
			CanLead:   !m.Default && p.Factors.CanBeDefault(m.Kind) && !p.Factors.Refuses(m),
		}
		switch {
		case !p.Factors.Works(m.Kind):
			view.Note = "No longer offered"
		case p.Factors.Refuses(m):
			view.Note = "Synced, so not accepted"
		case !p.Factors.Offers(m.Kind):
			view.Note = "Being retired"
		}
		if p.Factors.Accepts(m) {
			view.WaitsUntil = factor.WaitsUntil(m, now)
		}
		list = append(list, view)
	}
	return list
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
	return goTo(v, setupPath)
}

func (p *portal) endOthersSubmit(v *visit) error {
	if err := p.SignIns.EndOtherSessions(v.ctx(), v.browser); err != nil {
		return err
	}
	return refresh(v, link(essPath, "done", "others-ended"))
}

// resumeAt is the page to return to after confirming: the one asked for, or the one whose form was posted.
func resumeAt(v *visit) string {
	path := v.Request().URL.Path
	switch {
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
	var eAuth string
	if v.User.EAuthID != "" {
		eAuth = p.eAuthLink(v.afterCard())
	}
	hasMethod := len(settings.Methods) > 0 && !settings.PIVOnly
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
	return goTo(v, codePath)
}

func (p *portal) changePasswordPage(v *visit) error {
	return p.show(v, views.ChangePassword(v.form, v.User.OPRID))
}

func (p *portal) changePasswordSubmit(v *visit) error {
	if err := p.SignIns.ChangePassword(v.ctx(), v.browser, v.value("current"), v.value("password")); err != nil {
		return redraw(v, err, p.changePasswordPage)
	}
	return goTo(v, link(essPath, "done", "password-changed"))
}

// ownMethod is the first of the user's methods that matches, or nil.
func (p *portal) ownMethod(v *visit, match func(views.Method) bool) (*views.Method, error) {
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	if err != nil {
		return nil, err
	}
	methods := p.methodViews(settings.Methods, settings.At.Time())
	i := slices.IndexFunc(methods, match)
	if i >= 0 {
		return &methods[i], nil
	}
	return nil, nil
}

func (p *portal) recoveryPage(v *visit) error {
	if !p.Factors.Offers(factor.Recovery) {
		return errNoPage
	}
	old, err := p.ownMethod(v, func(m views.Method) bool { return m.Recovery })
	if err != nil {
		return err
	}
	if old == nil {
		old = &views.Method{}
	}
	return p.show(v, views.OfferRecoveryCodes(v.form, old.ID))
}

func (p *portal) recoverySubmit(v *visit) error {
	codes, err := p.SignIns.NewRecoveryCodes(v.ctx(), v.browser, factor.MethodID(v.number("replaces")))
	if err != nil {
		return redraw(v, err, p.recoveryPage)
	}
	return p.show(v, views.RecoveryCodes(v.User.OPRID, codes))
}

func (v *visit) methodID() factor.MethodID { return factor.MethodID(v.pathID()) }

func (p *portal) methodPage(v *visit) error {
	method, err := p.ownMethod(v, func(m views.Method) bool { return m.ID == v.Param("id") })
	switch {
	case err != nil:
		return err
	case method == nil:
		return errNoPage
	case v.form.Field != "name":
		v.form.Values = url.Values{"name": {method.Name}}
	}
	return p.show(v, views.ManageMethod(v.form, *method))
}

func (p *portal) renameSubmit(v *visit) error {
	err := p.SignIns.RenameMethod(v.ctx(), v.browser, v.methodID(), v.value("name"))
	return p.methodChanged(v, "method-renamed", err)
}

func (p *portal) defaultSubmit(v *visit) error {
	err := p.SignIns.MakeDefault(v.ctx(), v.browser, v.methodID())
	return p.methodChanged(v, "default-changed", err)
}

func (p *portal) removeSubmit(v *visit) error {
	err := p.SignIns.RemoveMethod(v.ctx(), v.browser, v.methodID())
	return p.methodChanged(v, "method-removed", err)
}

func (p *portal) methodChanged(v *visit, done string, err error) error {
	if err != nil {
		return redraw(v, err, p.methodPage)
	}
	return goTo(v, link(essPath, "done", done))
}
