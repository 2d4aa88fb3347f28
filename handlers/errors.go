package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// problem is an error with a page of its own.
type problem struct {
	status      int
	title, text string
	onward      views.Link
}

func (p *problem) Error() string { return p.title }

var toSignIn = views.Link{Text: "Go to sign-in", URL: loginPath}

var (
	errFormTooLarge = &problem{
		status: http.StatusRequestEntityTooLarge,
		title:  "That form is too large",
		text: "A form may hold at most " + policy.Size(maxForm) + ", and nothing was saved. " +
			"Go back, check for a long paste, and try again.",
	}
	errUnreadable = &problem{
		status: http.StatusBadRequest,
		title:  "We could not read that request",
		text:   "It holds characters that are not text, and nothing was saved. Go back and type it again.",
	}
	errForgedForm = &problem{
		status: http.StatusForbidden,
		title:  "That form has expired",
		text: "It was not sent from a current page of this site, so nothing was done. " +
			"Allow cookies for this site, then open the page again.",
	}
	errForbidden = &problem{
		status: http.StatusForbidden,
		title:  "You do not have access",
		text:   "Your account's role does not allow this. If you think it should, " + account.CallNCC + ".",
	}
	errOwnAccount = &problem{
		status: http.StatusForbidden,
		title:  "That is your own account",
		text:   "Nobody administers their own account. Use Self-Service, or ask another administrator.",
	}
	errNoPage = &problem{
		status: http.StatusNotFound,
		title:  "Page not found",
		text:   "Check the address, or start again.",
	}
	errNoUser = &problem{
		status: http.StatusNotFound,
		title:  "User not found",
		text:   "No account has that OPRID.",
		onward: views.Link{Text: "Back to search", URL: "/mfa/ncc"},
	}
	errDeadLink = &problem{
		status: http.StatusGone,
		title:  "That link no longer works",
		onward: toSignIn,
		text: "It has been used, has expired, or was replaced. " +
			"For a new password link, select \"Did you forget your password?\" " +
			"on the sign-in page. For anything else, " + account.CallNCC + ".",
	}
	errUndone = &problem{
		status: http.StatusGone,
		title:  "That has already been put right",
		text: "The help desk has since undone what that email was about, so your account has not been held. " +
			"If you think someone else can still get in, " + account.CallNCC + ".",
		onward: toSignIn,
	}
	errDeadLinkOutside = &problem{
		status: http.StatusGone,
		title:  errDeadLink.title,
		onward: toSignIn,
		text: "It has been used, has expired, or was replaced. You need no link to sign in: " +
			"use the password that you already have. For help, " + account.CallNCC + ".",
	}
	errBusy = &problem{
		status: http.StatusServiceUnavailable,
		title:  "We are very busy",
		onward: toSignIn,
		text:   "Too many people are signing in at once. Wait a few seconds and try again.",
	}
)

// fail is the one place where an error becomes an answer.
func (p *portal) fail(v *visit, err error) {
	if v.Response().Committed {
		p.Log.WarnContext(v.ctx(), "answer cut short", "error", err)
		return
	}
	protect(v.Response().Header())
	if err := p.answerError(v, err); err != nil {
		p.Log.WarnContext(v.ctx(), "answer not sent", "error", err)
	}
}

func (p *portal) answerError(v *visit, err error) error {
	address := p.elsewhere(v, err)
	if address != "" {
		return goTo(v, address)
	}
	if v.signingOut {
		// The session stays stored until it goes idle, but whoever sits down next must not find it in the browser.
		p.Log.ErrorContext(v.ctx(), "sign-out not stored", "error", err)
		p.forgetBrowser(v)
		return goTo(v, link(loginPath, "reason", string(account.EndedSignOut)))
	}
	found := p.problemFor(v, err)
	if v.Path() == statusPath || v.Path() == codeOpenPath {
		return v.NoContent(http.StatusNoContent) // a poll that fails must not take away the form being typed in
	}
	v.status = found.status
	showInMain(v)
	onward := cmp.Or(found.onward, views.Link{Text: "Continue", URL: homePath})
	if onward == toSignIn {
		onward = backToSignIn(v)
	}
	return p.show(v, views.Message(found.title, found.text, onward))
}

// elsewhere is the page to go to, for an error that only means the user should be on another.
func (p *portal) elsewhere(v *visit, err error) string {
	ended, hasEnded := errors.AsType[*signin.EndedError](err)
	if (hasEnded || errors.Is(err, signin.ErrOutOfStep)) && lostSave(v) {
		return p.afterLostSave(v, v.Request(), v.Ended.Reason)
	}
	if hasEnded {
		reason := ended.Reason
		if reason == "" && v.postsCode() {
			reason = reasonSpent
		}
		return link(loginPath, "reason", string(reason), "next", cmp.Or(wanted(v.Request()), v.tabsPage(), ended.Next))
	}
	switch {
	case errors.Is(err, signin.ErrOutOfStep):
		return p.stepFor(v, v.askedFor())
	case errors.Is(err, signin.ErrChallengeOver):
		return p.news(v, essPath, "reason", "expired")
	case errors.Is(err, signin.ErrDraftGone) && v.SignedIn():
		return p.news(v, essPath, "reason", reasonDraftGone)
	case errors.Is(err, signin.ErrDraftGone):
		return p.news(v, setupPath, "reason", reasonDraftGone)
	case errors.Is(err, errWeak):
		return p.strongLinkFor(v, v.Request())
	case errors.Is(err, signin.ErrNotFresh):
		return link("/mfa/confirm", "next", resumeAt(v))
	}
	return ""
}

func (p *portal) problemFor(v *visit, err error) *problem {
	if found, ok := errors.AsType[*problem](err); ok {
		return found
	}
	if refusal, ok := errors.AsType[*account.Refusal](err); ok {
		return &problem{status: http.StatusUnprocessableEntity, title: "That could not be done", text: refusal.Text}
	}
	if _, ok := errors.AsType[*echo.HTTPError](err); ok {
		return errNoPage
	}
	switch {
	case errors.Is(err, account.ErrForbidden):
		return errForbidden
	case errors.Is(err, account.ErrOwnAccount):
		return errOwnAccount
	case errors.Is(err, account.ErrNotFound):
		return errNoUser
	case errors.Is(err, alert.ErrNotFound):
		return errNoPage
	case errors.Is(err, account.ErrDeadLink) && p.Accounts.Passwords.Outside:
		return errDeadLinkOutside
	case errors.Is(err, account.ErrDeadLink):
		return errDeadLink
	case errors.Is(err, account.ErrUndone):
		return errUndone
	case errors.Is(err, password.ErrUnavailable):
		return p.sourceOutage()
	case errors.Is(err, secret.ErrBusy):
		v.Response().Header().Set("Retry-After", "5")
		return errBusy
	case !errors.Is(err, context.Canceled):
		p.Log.ErrorContext(v.ctx(), "request failed", "error", err)
	}
	return &problem{
		status: http.StatusServiceUnavailable,
		title:  "Sign-in is not available right now",
		onward: toSignIn,
		text: "Something went wrong on our side. Try again in a few minutes. If it goes on, " + account.CallNCC +
			" and give them this reference: " + monitor.RequestID(v.ctx()) + ".",
	}
}

func (p *portal) unknownPage(v *visit) error {
	if v.Request().Method == http.MethodOptions {
		return answerOptions(v)
	}
	if v.Request().URL.Path == "/mfa/" {
		return goTo(v, homePath)
	}
	return errNoPage
}
