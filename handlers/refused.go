package handlers

import (
	"cmp"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/views"
)

// refusedPath ends a loop in which EmpowHR refuses to sign a user on, and redirects to its error.
const refusedPath = "/mfa/refused"

func (p *portal) endLoop(v *visit, a asked) (address string) {
	p.Log.ErrorContext(v.ctx(), "EmpowHR keeps refusing a user", "oprid", a.holder.OPRID,
		"error_code", wholeNumber(a.URL.Query().Get("errorCode")),
		"operator_action", "check that PeopleSoft has this user, unlocked, and that Signon PeopleCode accepts them")
	return refusedPath
}

func (p *portal) refusedPage(v *visit) error {
	if !v.SignedIn() {
		return toSignedOutPage(v)
	}
	const title = "EmpowHR refused your User ID"
	text := "You are signed in here, but EmpowHR itself keeps refusing to let " + v.User.OPRID + " in. " +
		"Your account there may be locked or missing. For help, " + account.CallNCC + "."
	onward := views.Link{Text: "Try again", URL: cmp.Or(p.HomePath, "/")}
	switch {
	case framed(v.Request()):
		return p.showInFrame(v, views.InFrame(title, text, onward))
	case background(v.Request()):
		return refuseBackground(v, &problem{status: http.StatusForbidden, text: text}, false)
	}
	return p.show(v, views.Message(title, text, onward))
}
