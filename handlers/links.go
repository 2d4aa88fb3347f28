package handlers

import (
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
	return p.show(v, views.Message("Check your email", text, toSignIn))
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
	return goTo(v, link(loginPath, "done", "password-chosen"))
}

func (p *portal) reportPage(v *visit) error {
	if v.value("done") == "held" {
		text := "Every browser is signed out, and nobody can sign in. To get back in safely, " + account.CallNCC + "."
		return p.show(v, views.Message("Your account is on hold", text, views.Link{}))
	}
	user, err := p.Accounts.ReportLinkUser(v.ctx(), v.token())
	if err != nil {
		return err
	}
	return p.show(v, views.Report(user.OPRID, v.value("token")))
}

func (p *portal) reportSubmit(v *visit) error {
	if err := p.Accounts.Report(v.ctx(), v.browser.Address, v.token()); err != nil {
		return err
	}
	return goTo(v, link(mail.ReportPath, "done", "held"))
}
