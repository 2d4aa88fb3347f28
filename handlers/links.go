package handlers

import (
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
	"empowhr-mfa/views"
)

func (p *portal) forgotPage(v *visit) error { return p.show(v, views.Forgot(v.form)) }

func (p *portal) forgotSubmit(v *visit) error {
	if err := p.Accounts.RequestReset(v.ctx(), v.browser.Address, v.value("oprid")); err != nil {
		return redraw(v, err, p.forgotPage)
	}
	text := "If that User ID has two-step authentication set up, we have emailed it a link that works for " +
		policy.Span(policy.ResetLinkLife) + ". "
	if p.EAuth != nil {
		text += "If you have a PIV card, sign in with eAuthentication instead. "
	}
	text += "If no email comes, or you have never set up a second step, " + account.CallNCC + "."
	return p.show(v, views.Message("Check your email", text, backToSignIn(v)))
}

func (v *visit) token() secret.Token { return secret.Token(v.value("token")) }

func (p *portal) choosePasswordPage(v *visit) error {
	user, err := p.Accounts.PasswordLinkUser(v.ctx(), v.token())
	if err != nil {
		return err
	}
	return p.show(v, views.ChoosePassword(v.form, user.OPRID, v.value("token")))
}

func (p *portal) choosePasswordSubmit(v *visit) error {
	err := p.Accounts.ChoosePasswordIn(v.ctx(), v.browser.ID, v.browser.Address, v.token(), v.value("password"))
	if err != nil {
		return redraw(v, err, p.choosePasswordPage)
	}
	return goTo(v, p.news(v, loginPath, "done", "password-chosen"))
}

// reportProblem speaks of a report's link alone.
func (p *portal) reportProblem(v *visit, err error) error {
	switch {
	case errors.Is(err, account.ErrAlreadyHeld):
		return p.heldPage(v)
	case errors.Is(err, account.ErrDeadLink):
		return errDeadReportLink
	}
	return err
}

var errDeadReportLink = &problem{
	status: http.StatusGone,
	title:  errDeadLink.title,
	text: "It has been used, has expired, or was withdrawn, so it has put no hold on your account just now. " +
		"If you think someone else can get in, " + account.CallNCC + ".",
	onward: toSignIn,
}

func (p *portal) heldPage(v *visit) error {
	text := "Every browser is signed out, and nobody can sign in. To get back in safely, " + account.CallNCC + "."
	return p.show(v, views.Message("Your account is on hold", text, views.Link{}))
}

func (p *portal) reportPage(v *visit) error {
	if v.value("done") == "held" {
		return p.heldPage(v)
	}
	if v.checked(newsField) {
		return goTo(v, loginPath) // which says so, if the account is still held
	}
	user, err := p.Accounts.ReportLinkUser(v.ctx(), v.token())
	if err != nil {
		return p.reportProblem(v, err)
	}
	return p.show(v, views.Report(user.OPRID, v.value("token")))
}

func (p *portal) reportSubmit(v *visit) error {
	if err := p.Accounts.Report(v.ctx(), v.browser.Address, v.token()); err != nil {
		return p.reportProblem(v, err)
	}
	return goTo(v, link(mail.ReportPath, "token", v.value("token"))) // which now says that the account is held
}

func (p *portal) reportSignInPage(v *visit) error {
	return p.show(v, views.ReportSignIn(v.form, v.User.OPRID))
}

func (p *portal) reportSignInSubmit(v *visit) error {
	if err := p.SignIns.ReportSignIn(v.ctx(), v.browser); err != nil {
		return err
	}
	p.forgetBrowser(v)
	return goTo(v, p.news(v, mail.ReportPath, "done", "held"))
}
