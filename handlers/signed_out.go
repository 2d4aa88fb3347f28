package handlers

import (
	"cmp"
	"net/http"
)

func (p *portal) turnAway(v *visit) error {
	protect(v.Response().Header())
	address, err := p.wayIn(v, v.Request())
	switch {
	case err != nil:
		return err
	case address == "":
		return v.String(http.StatusUnauthorized, "You are not signed in to EmpowHR. Reload the page to sign in.\n")
	}
	return v.Redirect(http.StatusSeeOther, address)
}

// wayIn is where to send someone who asked for an EmpowHR page without being signed in. A background request has none.
func (p *portal) wayIn(v *visit, r *http.Request) (string, error) {
	if !navigation(r) {
		return "", nil
	}
	if err := p.leaveIfPending(v, r, false); err != nil {
		return "", err
	}
	if v.Pending() {
		return p.stepFor(v, wanted(r)), nil
	}
	return link(loginPath, "reason", string(v.Ended.Reason), "next", cmp.Or(wanted(r), v.Ended.Next)), nil
}
