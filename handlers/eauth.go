package handlers

import (
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// A longer next would push the sealed request past the 4 KiB that browsers keep of a cookie.
const maxEAuthNext = 2400

func (p *portal) eAuthStart(v *visit) error {
	if p.EAuth == nil {
		return errNoPage
	}
	next := signin.LocalPath(v.value("next"))
	if len(next) > maxEAuthNext {
		next = ""
	}
	address, sealed, err := p.EAuth.Start(v.ctx(), next)
	if err != nil {
		return p.eAuthProblem(v, err, next)
	}
	cookie := p.Cookies.Make(eAuthCookie, sealed)
	cookie.MaxAge = int(eauth.RequestLife.Seconds())
	v.SetCookie(cookie)
	p.formToken(v) // the callback needs the browser's cookie, which a visitor who came straight here lacks
	return goTo(v, address)
}

func (p *portal) eAuthCallback(v *visit) error {
	if p.EAuth == nil {
		return errNoPage
	}
	v.SetCookie(p.Cookies.Make(eAuthCookie, ""))
	answer, err := p.EAuth.Finish(v.ctx(), p.Cookies.Read(v.Request(), eAuthCookie), v.form.Values)
	if err != nil {
		p.Metrics.SignInStep("eauth", monitor.Refused)
		return p.eAuthProblem(v, err, answer.Next)
	}
	method := "eauth"
	if answer.PIV {
		method = "piv"
	}
	identity := signin.Identity{EAuthID: answer.ID, PIV: answer.PIV, Request: answer.Request}
	result, err := p.SignIns.EAuth(v.ctx(), v.browser, identity, answer.Next)
	p.countSignInStep(method, result, err)
	if err != nil {
		return p.eAuthProblem(v, err, answer.Next)
	}
	return p.proceed(v, result)
}

func (p *portal) eAuthProblem(v *visit, err error, next string) error {
	found := &problem{onward: views.Link{Text: "Back to sign-in", URL: link(loginPath, "next", next)}}
	refusal, refused := errors.AsType[*account.Refusal](err)
	switch {
	case refused:
		found.status = http.StatusForbidden
		found.title = "We could not sign you in"
		found.text = refusal.Text
	case errors.Is(err, eauth.ErrCancelled):
		found.status = http.StatusOK
		found.title = "Sign-in cancelled"
		found.text = "You cancelled at eAuthentication, or it turned the sign-in down. You are not signed in."
	case errors.Is(err, eauth.ErrUnavailable):
		p.Log.ErrorContext(v.ctx(), "eAuth is unavailable", "error", err)
		found.status = http.StatusBadGateway
		found.title = "eAuthentication is not available"
		found.text = "Try again in a few minutes. Signing in with a password still works for those without a PIV " +
			"card. If it goes on, " + account.CallNCC + "."
	case errors.Is(err, eauth.ErrRejected):
		p.Log.WarnContext(v.ctx(), "eAuth sign-in rejected", "error", err)
		found.status = http.StatusBadRequest
		found.title = "We could not sign you in"
		found.text = "That eAuthentication sign-in has expired, was already used, or could not be verified. " +
			"Start again. If it goes on, " + account.CallNCC + "."
	default:
		return err
	}
	return found
}
