package handlers

import (
	"cmp"
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

var errPasswordForm = &problem{
	status: http.StatusForbidden,
	title:  "EmpowHR's own sign-in form is turned off",
	text:   "To use another User ID, sign out and sign in again.",
}

var errBarred = &problem{
	status: http.StatusForbidden,
	title:  "That part of EmpowHR is not open to browsers",
	text:   "Check the address. If you need it for your work, " + account.CallNCC + ".",
}

// empowHR handles every path outside /mfa/. The portal's form limit, form token and page headers do not apply.
func (p *portal) empowHR(v *visit) error {
	r := v.Request()
	if p.Gateway == nil && r.URL.Path != "/" && r.URL.Path != "/mfa" {
		return p.guard(anyone, p.unknownPage)(v)
	}
	command := gateway.CommandOf(r.Method, r.URL.RawQuery)
	if command != gateway.Ordinary || !p.openToAll(r) {
		return p.decideByVisit(v, command)
	}
	holder, err := p.SignIns.SignedInHolder(v.ctx(), v.browser.Session)
	if err != nil {
		return err
	}
	if holder.OPRID == "" || p.tooWeakFor(holder, r.URL.RequestURI()) {
		return p.decideByVisit(v, command)
	}
	return p.forward(v, holder)
}

// openToAll reports whether a path is EmpowHR's and anyone signed in may have it. Nearly every request is for one,
// and so needs only the one read that says who is signed in.
func (p *portal) openToAll(r *http.Request) bool {
	path := r.URL.EscapedPath()
	return p.Gateway != nil && r.URL.Path != "/mfa" && !p.Barrier.Bars(path) && !p.Barrier.BarsPeople(path)
}

func (p *portal) decideByVisit(v *visit, command gateway.Command) error {
	r := v.Request()
	if err := p.loadVisit(v); err != nil {
		return err
	}
	switch {
	case p.Barrier.Bars(r.URL.EscapedPath()):
		return errBarred
	case probesSignOut(r, command):
		return goTo(v, signedOutPath)
	case command == gateway.Logout:
		return p.logoutOfBoth(v)
	case command == gateway.Expire:
		return p.expireInGateway(v)
	case !v.SignedIn():
		return p.turnAway(v)
	case p.Gateway == nil || r.URL.Path == "/mfa":
		return goTo(v, homePath)
	case !v.User.System && p.Barrier.BarsPeople(r.URL.EscapedPath()):
		return errBarred
	case command == gateway.PasswordForm:
		return errPasswordForm
	case p.tooWeakFor(v.Holder(), r.URL.RequestURI()):
		return p.askForStrong(v)
	}
	if err := p.SignIns.NoteActivity(v.ctx(), v.Visit); err != nil {
		return err
	}
	return p.forward(v, v.Holder())
}

// forward passes on a request that has been allowed.
func (p *portal) forward(v *visit, holder signin.Holder) error {
	r := v.Request()
	better := p.betterAddress(r.Method, r.URL.RequestURI())
	if better != "" {
		protect(v.Response().Header())
		return goTo(v, better)
	}
	err := p.Gateway.Serve(v.Response(), r, v.sender(holder))
	refused := errors.Is(err, gateway.ErrPasswordForm)
	if err == nil || !refused && v.ctx().Err() != nil {
		return nil //nolint:nilerr // a browser that has gone needs no page
	}
	_ = p.loadVisit(v) // only for the page's header, which can do without
	if refused {
		return errPasswordForm
	}
	p.Log.ErrorContext(v.ctx(), "EmpowHR does not answer", "error", err)
	return &problem{
		status: http.StatusBadGateway,
		title:  "EmpowHR is not available",
		text: "You are signed in, but EmpowHR itself is not answering. Try again in a few minutes. " +
			"If it goes on, " + account.CallNCC + ".",
		onward: views.Link{Text: "Try again", URL: cmp.Or(wanted(r), p.mainScreen())},
	}
}

func (v *visit) sender(holder signin.Holder) gateway.Sender {
	return gateway.Sender{OPRID: holder.OPRID, Auth: string(holder.Auth), Address: v.browser.Address}
}

// tellEmpowHR passes on the request that ends a session, so that EmpowHR ends its own. One that names a strong
// component is held back from a weak sign-in, since EmpowHR might read the command otherwise and run the component.
func (p *portal) tellEmpowHR(v *visit) {
	if v.SignedIn() && p.Gateway != nil && !p.tooWeakFor(v.Holder(), v.Request().URL.RequestURI()) {
		if err := p.Gateway.Tell(v.Request(), v.sender(v.Holder())); err != nil {
			p.Log.WarnContext(v.ctx(), "EmpowHR was not told of a sign-out", "error", err)
		}
	}
}

func (p *portal) logoutOfBoth(v *visit) error {
	p.tellEmpowHR(v)
	protect(v.Response().Header())
	return p.logoutSubmit(v)
}
