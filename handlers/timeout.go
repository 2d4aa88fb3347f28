package handlers

import (
	"cmp"
	"net/http"

	"empowhr-mfa/views"
)

// timeoutPath is where a tab goes that timed out while the session is in use. It has an address of its own because a
// site's proxy can only redirect.
const timeoutPath = "/mfa/timeout"

// timeOut acts on cmd=expire, and leaves the visit as it then stands.
func (p *portal) timeOut(v *visit) error {
	if !v.SignedIn() {
		return nil
	}
	ended, err := p.SignIns.TimeOut(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	if ended {
		p.tellEmpowHR(v)
	}
	return p.loadVisit(v)
}

// expireInGateway answers cmd=expire. A sign-in under way in another tab is left alone, as a session in use is.
func (p *portal) expireInGateway(v *visit) error {
	if err := p.timeOut(v); err != nil {
		return err
	}
	if v.User == nil {
		return p.turnAway(v)
	}
	protect(v.Response().Header())
	if !navigation(v.Request()) {
		return v.NoContent(http.StatusNoContent)
	}
	return goTo(v, timeoutPath)
}

// expireByProxy is the same for a site's own proxy, and names the page to redirect to, if any.
func (p *portal) expireByProxy(v *visit, asked *http.Request) (string, error) {
	if err := p.timeOut(v); err != nil {
		return "", err
	}
	if v.User == nil {
		return p.wayIn(v, asked)
	}
	if !navigation(asked) {
		return "", nil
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
