package handlers

import (
	"cmp"
	"net/http"

	"empowhr-mfa/views"
)

// timeoutPath is where a tab goes that timed out while the session is in use. It has an address of its own because a
// site's proxy can only redirect.
const timeoutPath = "/mfa/timeout"

// timeOut acts on cmd=expire. A sign-in under way in another tab is left alone, as a session in use is.
func (p *portal) timeOut(v *visit, r *http.Request, tell func()) (address string, err error) {
	if v.SignedIn() {
		ended, err := p.SignIns.TimeOut(v.ctx(), v.browser)
		if ended {
			tell()
		}
		if err := cmp.Or(err, p.loadVisit(v)); err != nil {
			return "", err
		}
	}
	switch {
	case v.User == nil:
		return p.wayIn(v, r)
	case !navigation(r):
		return "", errTabIdle
	}
	return timeoutPath, nil
}

func (p *portal) timeoutPage(v *visit) error {
	const title = "This tab timed out"
	switch {
	case v.SignedIn():
		return p.show(v, views.Message(title,
			"You are still signed in, and your other tabs are not affected. Anything not saved in this tab is lost.",
			views.Link{Text: "Continue to EmpowHR", URL: cmp.Or(p.HomePath, "/")}))
	case v.Pending():
		return p.show(v, views.Message(title,
			"You are signing in again in another tab. Finish there, and close this one.", views.Link{}))
	}
	return goTo(v, link(loginPath, "reason", string(v.Ended.Reason)))
}
