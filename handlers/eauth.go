package handlers

import (
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

func (p *portal) eAuthBrowser(v *visit) eauth.Browser {
	return eauth.Browser{Cookie: secret.Token(p.Cookies.Read(v.Request(), eAuthCookie)), Session: v.browser.Session}
}

func (p *portal) eAuthStart(v *visit) error {
	if p.EAuth == nil {
		return errNoPage
	}
	next := signin.LocalPath(v.value("next"))
	browser := p.eAuthBrowser(v)
	browser.StepUp = v.checked(stepUpField)
	address, token, err := p.EAuth.Start(v.ctx(), browser, next)
	if err != nil {
		return p.eAuthProblem(v, err, next)
	}
	// No callback deletes it, since other tabs may still be at eAuth.
	cookie := p.Cookies.Make(eAuthCookie, string(token))
	cookie.MaxAge = int(eauth.RequestLife.Seconds())
	v.SetCookie(cookie)
	p.formToken(v) // the callback needs the browser's cookie, which a visitor who came straight here lacks
	return goTo(v, address)
}

func (p *portal) eAuthCallback(v *visit) error {
	if p.EAuth == nil {
		return errNoPage
	}
	if err := p.Accounts.CheckEAuthAddress(v.ctx(), v.browser.Address, v.browser.Known); err != nil {
		return p.eAuthProblem(v, err, "")
	}
	// Even an answer that is not needed is exchanged, so that no live code stays in the browser's history.
	answer, err := p.EAuth.Finish(v.ctx(), p.eAuthBrowser(v), v.form.Values)
	if answer.Exchanged {
		p.countEAuthFailure(v, err)
	}
	overtaken := errors.Is(err, eauth.ErrOvertaken)
	void := overtaken || errors.Is(err, eauth.ErrCancelled) || errors.Is(err, eauth.ErrRejected)
	stepUp := answer.StepUp && v.SignedIn()
	switch {
	case stepUp && void:
		return goTo(v, p.news(v, strongPath, "reason", reasonNoCard, "next", answer.Next))
	case v.SignedIn() && (void || !answer.SameSession):
		return goTo(v, p.stepPath(signin.StepNone, answer.Next))
	case overtaken && !v.Pending():
		return goTo(v, p.eAuthLink(answer.Next))
	case void:
		p.Metrics.SignInStep("eauth", monitor.Refused)
		return p.eAuthProblem(v, err, answer.Next)
	case err != nil:
		p.Metrics.SignInStep("eauth", monitor.Faulted)
		return p.eAuthProblem(v, err, answer.Next)
	}
	p.warnOfNoPIVClaim(v, answer)
	method := "eauth"
	if answer.PIV {
		method = "piv"
	}
	identity := signin.Identity{EAuthID: answer.ID, PIV: answer.PIV, Request: answer.Request}
	if stepUp {
		return p.stepUpWithCard(v, method, identity, answer.Next)
	}
	result, err := p.SignIns.EAuth(v.ctx(), v.browser, identity, answer.Next)
	p.countSignInStep(method, result, err)
	p.countEAuthFailure(v, err)
	if err != nil {
		return p.eAuthProblem(v, err, answer.Next)
	}
	return p.proceed(v, result)
}

func (p *portal) countEAuthFailure(v *visit, failure error) {
	if failure == nil {
		return
	}
	if err := p.Accounts.CountEAuthFailure(v.ctx(), v.browser.Address); err != nil {
		p.Log.WarnContext(v.ctx(), "eAuth failure not counted", "error", err)
	}
}

func (p *portal) warnOfNoPIVClaim(v *visit, answer eauth.Answer) {
	if answer.ClaimNames != "" {
		p.Log.WarnContext(v.ctx(), "eAuth sent no PIV claim", "wanted", p.EAuth.PIVClaim, "received", answer.ClaimNames)
	}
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
	case errors.Is(err, eauth.ErrMisconfigured):
		p.Log.ErrorContext(v.ctx(), "eAuth is misconfigured", "error", err)
		found.status = http.StatusBadGateway
		found.title = "eAuthentication is not working here"
		found.text = "The fault is ours: this site's exchange with eAuthentication was refused or could not be " +
			"verified. Try again later, or " + account.CallNCC + " and give them this reference: " +
			monitor.RequestID(v.ctx()) + "."
	case errors.Is(err, eauth.ErrStale):
		p.Log.ErrorContext(v.ctx(), "eAuth did not ask for a fresh sign-in", "error", err)
		found.status = http.StatusForbidden
		found.title = "eAuthentication did not ask who you are"
		found.text = "It relied on an earlier sign-in, which we cannot accept. Close every window of your browser " +
			"and start again. If it goes on, " + account.CallNCC + "."
	case errors.Is(err, eauth.ErrRejected), errors.Is(err, eauth.ErrOvertaken):
		p.Log.WarnContext(v.ctx(), "eAuth sign-in rejected", "error", err)
		found.status = http.StatusBadRequest
		found.title = "We could not sign you in"
		found.text = "That eAuthentication sign-in has expired, was already used, or could not be verified. " +
			"Start again. If it goes on, " + account.CallNCC + "."
	default:
		return err
	}
	switch {
	case v.SignedIn():
		// They went to eAuth to confirm a change.
		if refused {
			found.title = "That did not confirm it is you"
		}
		found.text += " You are still signed in."
		found.onward = views.Link{Text: "Continue", URL: p.stepPath(signin.StepNone, next)}
	case v.Pending():
		found.onward = views.Link{Text: "Continue the sign-in that is under way", URL: p.stepFor(v, next)}
	}
	return found
}
