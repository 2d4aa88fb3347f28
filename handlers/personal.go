package handlers

import (
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/mail"
	"empowhr-mfa/views"
)

const personalEmailPath = essPath + "/email"

var errDeadEmailLink = &problem{
	status: http.StatusGone,
	title:  errDeadLink.title,
	text: "It has been used, has expired, or was replaced. " +
		"Employee Self-Service shows whether your address is confirmed, and can send a new link.",
	onward: views.Link{Text: "Go to Self-Service", URL: essPath},
}

func addressesView(v *visit, settings signin.Settings) views.Addresses {
	return views.Addresses{Work: v.User.Email, Personal: v.User.PersonalEmail, Pending: settings.PendingEmail}
}

func (p *portal) personalEmailPage(v *visit) error {
	if err := v.MayChangeEmail(); err != nil {
		return err
	}
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	return p.show(v, views.PersonalEmail(v.form, addressesView(v, settings)))
}

func (p *portal) personalEmailSubmit(v *visit) error {
	err := p.SignIns.AskPersonalEmail(v.ctx(), v.browser, v.value("email"))
	return p.emailChanged(v, "email-asked", err)
}

func (p *portal) cancelEmailSubmit(v *visit) error {
	err := p.SignIns.CancelPersonalEmail(v.ctx(), v.browser)
	return p.emailChanged(v, "email-cancelled", err)
}

func (p *portal) removeEmailSubmit(v *visit) error {
	err := p.SignIns.RemovePersonalEmail(v.ctx(), v.browser)
	return p.emailChanged(v, "email-removed", err)
}

func (p *portal) emailChanged(v *visit, done string, err error) error {
	if err != nil {
		return redraw(v, err, p.personalEmailPage)
	}
	return goTo(v, link(essPath, "done", done))
}

func (p *portal) confirmEmailPage(v *visit) error {
	if v.value("done") == "confirmed" {
		text := "Security notices now come to this address. You can close this page."
		return p.show(v, views.Message("Your address is confirmed", text, views.Link{}))
	}
	address, err := p.Accounts.PersonalLinkAddress(v.ctx(), v.token())
	if err != nil {
		return emailLinkProblem(err)
	}
	return p.show(v, views.ConfirmEmail(address, v.value("token")))
}

func (p *portal) confirmEmailSubmit(v *visit) error {
	if err := p.Accounts.ConfirmPersonalEmail(v.ctx(), v.browser.Address, v.token()); err != nil {
		return emailLinkProblem(err)
	}
	return goTo(v, link(mail.PersonalEmailPath, "done", "confirmed"))
}

// emailLinkProblem spares the reader of a dead link the advice about passwords.
func emailLinkProblem(err error) error {
	if errors.Is(err, account.ErrDeadLink) {
		return errDeadEmailLink
	}
	return err
}
