package handlers

import (
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// These pages link to the password source and never redirect there after a post, which the content policy forbids.

const keptElsewhere = "You sign in with the password that you already have, and this site does not keep it. "

// byKeeper answers with own while the portal keeps the passwords, and otherwise with outside.
func (p *portal) byKeeper(own, outside func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		if p.Accounts.Passwords.Outside {
			return outside(v)
		}
		return own(v)
	}
}

// helpLink has no address if the operator gave none.
func (p *portal) helpLink() views.Link {
	return views.Link{Text: "Get help with your password", URL: p.Accounts.Passwords.HelpURL}
}

// changeLink is the best place known for changing a password. It has no address if there is none.
func (p *portal) changeLink() views.Link {
	if p.Accounts.Passwords.ChangeURL == "" {
		return p.helpLink()
	}
	return views.Link{Text: "Change password", URL: p.Accounts.Passwords.ChangeURL}
}

func (p *portal) forgotOutsidePage(v *visit) error {
	help := p.helpLink()
	if help.URL != "" && v.Request().Method == get {
		return goTo(v, help.URL)
	}
	text := keptElsewhere + "If you have forgotten it, " + account.CallNCC + "."
	return p.show(v, views.PasswordElsewhere("Did you forget your password?", text, help, backToSignIn(v)))
}

func (p *portal) changeOutsidePage(v *visit) error {
	text := keptElsewhere + "For help changing it, " + account.CallNCC + "."
	back := views.Link{Text: "Back to Self-Service", URL: essPath}
	return p.show(v, views.PasswordElsewhere("Change password", text, p.changeLink(), back))
}

func (p *portal) expiringPage(v *visit) error {
	text := "You are signed in. Change your password now: once it has expired, you cannot sign in with it. " +
		"For help, " + account.CallNCC + "."
	onward := views.Link{Text: "Not now: continue to EmpowHR", URL: p.stepPath(signin.StepNone, v.value("next"))}
	return p.show(v, views.PasswordElsewhere("Your password will expire soon", text, p.changeLink(), onward))
}

// mustChangePage offers the help link, since the change page may need the sign-in that was just refused.
func (p *portal) mustChangePage(v *visit) error {
	v.status = http.StatusUnprocessableEntity
	showInMain(v)
	return p.show(v, views.PasswordElsewhere("Change your password first", v.form.Error, p.helpLink(), backToSignIn(v)))
}

func (p *portal) sourceOutage() *problem {
	text := "The system that keeps your password is not answering as it should. Try again in a few minutes. "
	if p.EAuth != nil {
		text += "Signing in with eAuthentication still works. "
	}
	return &problem{
		status: http.StatusServiceUnavailable,
		title:  "We cannot check passwords right now",
		text:   text + "If it goes on, " + account.CallNCC + ".",
		onward: toSignIn,
	}
}
