package handlers

import (
	"errors"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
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
	view := views.Addresses{Work: v.User.Email, Personal: v.User.PersonalEmail, Pending: settings.PendingEmail}
	view.Caution = account.AddressCaution(view.Pending)
	switch {
	case view.Pending == "" || settings.PendingFault == "":
		return view
	case settings.PendingFault == phone.Unreachable:
		view.Trouble = "The mail server refused this address, so no link will come. Check its spelling."
	default:
		view.Trouble = "Our mail server has not taken the email with its link yet. We keep trying."
	}
	if v.value("done") == "email-asked" {
		v.form.Done = ""
	}
	return view
}

func (p *portal) personalEmailPage(v *visit) error {
	if err := v.MayChangeEmail(); err != nil {
		return err
	}
	settings, err := p.SignIns.Settings(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	addresses := addressesView(v, settings)
	return p.show(v, views.PersonalEmail(v.form, addresses))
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
	return goTo(v, p.news(v, essPath, "done", done))
}

func (p *portal) confirmEmailPage(v *visit) error {
	if v.value("done") == "confirmed" {
		text := "Security notices now come to this address. You can close this page."
		return p.show(v, views.Message("Your address is confirmed", text, views.Link{}))
	}
	if v.checked(newsField) {
		text := "You have used this link. Employee Self-Service shows which address gets your notices now."
		return p.show(v, views.Message("Your personal address", text, errDeadEmailLink.onward))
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
	return goTo(v, p.news(v, mail.PersonalEmailPath, "done", "confirmed"))
}

// emailLinkProblem spares the reader of a dead link the advice about passwords.
func emailLinkProblem(err error) error {
	if errors.Is(err, account.ErrDeadLink) {
		return errDeadEmailLink
	}
	return err
}
