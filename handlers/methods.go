package handlers

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/views"
)

const reasonNoCodes = "no-codes"

var errNoMethod = &problem{
	status: http.StatusNotFound,
	title:  "That method is not on your account",
	text:   "It may have been removed, or used up. Self-Service lists the ones that you have.",
	onward: views.Link{Text: "Go to Self-Service", URL: essPath},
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
			CanRenew:  p.Factors.Offers(m.Kind),
			CanRemove: p.Factors.Removable(methods, m.ID),
			CanLead:   !m.Default && p.Factors.CanBeDefault(m.Kind) && !p.Factors.Refuses(m),
		}
		if m.Kind == factor.Passkey {
			view.Label = fmt.Sprint("no. ", m.ID)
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
		return goTo(v, p.news(v, essPath, "reason", reasonNoCodes))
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

var methodAddress = regexp.MustCompile("^" + essPath + `/methods/(\d+)`)

// namesLostMethod reports whether an address is a page about a method that has been removed or used up.
func namesLostMethod(address string, methods []views.Method) bool {
	named := methodAddress.FindStringSubmatch(address)
	return named != nil && !slices.ContainsFunc(methods, func(m views.Method) bool { return m.ID == named[1] })
}

func (p *portal) methodPage(v *visit) error {
	method, err := p.ownMethod(v, func(m views.Method) bool { return m.ID == v.Param("id") })
	switch {
	case err != nil:
		return err
	case method == nil:
		return errNoMethod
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

// removal is what removing the path's method would cost, or nil if the user has no such method.
func (p *portal) removal(v *visit) (*views.Removal, error) {
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	for _, method := range p.methodViews(settings.Methods, settings.At.Time()) {
		if method.ID == v.Param("id") && method.CanRemove {
			return &views.Removal{
				Method: method,
				Losses: p.Factors.Losses(settings.Methods, v.methodID(), settings.At),
			}, nil
		}
	}
	return nil, err
}

func (p *portal) removePage(v *visit) error {
	removal, err := p.removal(v)
	switch {
	case err != nil:
		return err
	case removal == nil:
		return goTo(v, essPath)
	}
	return p.show(v, views.RemoveMethod(v.form, *removal))
}

func (p *portal) removeSubmit(v *visit) error {
	removal, err := p.removal(v)
	if err != nil {
		return err
	}
	if seen := v.form.Values["loss"]; seen != nil && removal != nil && !slices.Equal(seen, removal.Losses) {
		changed := account.Refuse("", "Your methods have changed since you opened this page. Read it again.")
		return redraw(v, changed, p.removePage)
	}
	err = p.SignIns.RemoveMethod(v.ctx(), v.browser, v.methodID())
	return p.methodChanged(v, "method-removed", err)
}

func (p *portal) methodChanged(v *visit, done string, err error) error {
	if err != nil {
		return redraw(v, err, p.methodPage)
	}
	return goTo(v, p.news(v, essPath, "done", done))
}
