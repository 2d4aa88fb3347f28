package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/views"
)

// empowHR handles every path outside /mfa/. The portal's form limit, form token and page headers do not apply.
func (p *portal) empowHR(v *visit) error {
	r := v.Request()
	if p.Gateway == nil && r.URL.Path != "/" && r.URL.Path != "/mfa" {
		return p.guard(anyone, p.unknownPage)(v)
	}
	a, err := p.decide(v.ctx(), v.browser.Session, r, r.URL.RequestURI())
	v.signingOut = a.Outcome == gateway.SignOut
	if err != nil {
		return err
	}
	v.holder = a.holder
	switch {
	case (p.Gateway == nil || r.URL.Path == "/mfa") && (a.passes() || a.Outcome == gateway.GoHome):
		return goTo(v, homePath)
	case a.passes():
		return p.forward(v, a)
	}
	return p.turnAway(v, a)
}

// turnAway draws divert's answer for a browser.
func (p *portal) turnAway(v *visit, a asked) error {
	protect(v.Response().Header())
	address, err := p.divert(v, a, func() { p.tellEmpowHR(v, a) })
	unseen := background(a.Request)
	switch {
	case errors.Is(err, errTabIdle):
		return v.NoContent(http.StatusNoContent)
	case errors.Is(err, errPrefetch):
		return refuseBackground(v, errPrefetch, false)
	case errors.Is(err, errNotSignedIn), err == nil && unseen && a.Outcome == gateway.NeedsSignIn:
		return refuseBackground(v, errNotSignedIn, saves(a.Request))
	case errors.Is(err, errTooWeak), err == nil && unseen && a.Outcome == gateway.NeedsStrong:
		return refuseBackground(v, errTooWeak, saves(a.Request))
	case err != nil:
		return err
	case a.Outcome == gateway.SignOut && !v.Pending():
		p.forgetBrowser(v)
	}
	return goTo(v, address)
}

// forward passes on a request that has been allowed.
func (p *portal) forward(v *visit, a asked) error {
	if err := p.notePassing(v.ctx(), a, v.browser.Address); err != nil {
		return err
	}
	v.passedOn = true
	err := p.Gateway.Serve(v.Response(), a.Request, p.sender(v, a))
	refused := errors.Is(err, gateway.ErrPasswordForm)
	if err == nil || !refused && v.ctx().Err() != nil {
		return nil //nolint:nilerr // a browser that has gone needs no page
	}
	v.passedOn = false
	_ = p.loadVisit(v) // only for the page's header, which can do without
	switch {
	case refused:
		return errPasswordForm
	case errors.Is(err, gateway.ErrRevoked):
		return errCutOff
	}
	p.Log.ErrorContext(v.ctx(), "EmpowHR does not answer", "error", err)
	return &problem{
		status: http.StatusBadGateway,
		title:  "EmpowHR is not available",
		text: "You are signed in, but EmpowHR itself is not answering. Try again in a few minutes. " +
			"If it goes on, " + account.CallNCC + ".",
		onward: views.Link{Text: "Try again", URL: cmp.Or(wanted(a.Request), p.mainScreen())},
	}
}

var errCutOff = &problem{
	status: http.StatusUnauthorized,
	title:  "You were signed out while this page was loading",
	text:   "If you were saving something, EmpowHR may have saved it. Sign in and check before you send it again.",
	onward: toSignIn,
}

func (p *portal) sender(v *visit, a asked) gateway.Sender {
	ctx := v.ctx()
	return gateway.Sender{
		OPRID:    a.holder.OPRID,
		Auth:     string(a.holder.Auth),
		Address:  v.browser.Address,
		Identity: a.holder.Identity(),
		Revoked:  func() bool { return p.revoked(ctx, a) },
	}
}

// revoked reports whether a request that is still open must be cut off. A WebSocket can carry anything, so it lasts
// only while its session is known to. A long report or upload was allowed once, and is no reason to be idle.
func (p *portal) revoked(ctx context.Context, a asked) bool {
	why, err := p.SignIns.EndedSince(account.ForRequest(ctx), a.holder)
	if a.Header.Get("Upgrade") != "" {
		return err != nil || why != ""
	}
	return err == nil && why != "" && why != account.EndedIdle
}

// tellEmpowHR has EmpowHR end its own session too.
func (p *portal) tellEmpowHR(v *visit, a asked) {
	if p.Gateway == nil {
		return
	}
	if err := p.Gateway.Tell(a.Request, p.sender(v, a)); err != nil {
		p.Log.WarnContext(v.ctx(), "EmpowHR was not told of a sign-out", "error", err)
	}
}
