package handlers

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

var errPasswordForm = &problem{
	status: http.StatusForbidden,
	title:  "EmpowHR's own sign-in form is turned off",
	text:   "To use another User ID, sign out and sign in again.",
}

var errBarred = &problem{
	status: http.StatusForbidden,
	title:  "That part of EmpowHR is not open to browsers",
	text:   "Check the address. If you need it for your work, " + account.CallNCC + ".",
}

// empowHR handles every path outside /mfa/. The portal's form limit, form token and page headers do not apply.
func (p *portal) empowHR(v *visit) error {
	r := v.Request()
	if p.Gateway == nil && r.URL.Path != "/" && r.URL.Path != "/mfa" {
		return p.guard(anyone, p.unknownPage)(v)
	}
	if err := p.loadVisit(v); err != nil {
		return err
	}
	command := gateway.CommandOf(r.Method, r.URL.RawQuery)
	switch {
	case p.Barrier.Bars(r.URL.EscapedPath()):
		return errBarred
	case command == gateway.Logout:
		return p.logoutOfBoth(v)
	case !v.SignedIn():
		return p.turnAway(v)
	case p.Gateway == nil || r.URL.Path == "/mfa":
		return goTo(v, homePath)
	case command == gateway.PasswordForm:
		return errPasswordForm
	}
	if err := p.SignIns.NoteActivity(v.ctx(), v.Visit); err != nil {
		return err
	}
	err := p.Gateway.Serve(v.Response(), r, v.User.OPRID, v.browser.Address)
	if errors.Is(err, gateway.ErrPasswordForm) {
		return errPasswordForm
	}
	if err == nil || v.ctx().Err() != nil {
		return nil //nolint:nilerr // a browser that has gone needs no page
	}
	p.Log.ErrorContext(v.ctx(), "EmpowHR does not answer", "error", err)
	return &problem{
		status: http.StatusBadGateway,
		title:  "EmpowHR is not available",
		text: "You are signed in, but EmpowHR itself is not answering. Try again in a few minutes. " +
			"If it goes on, " + account.CallNCC + ".",
		onward: views.Link{Text: "Try again", URL: cmp.Or(wanted(r), "/")},
	}
}

func (p *portal) logoutOfBoth(v *visit) error {
	if v.SignedIn() && p.Gateway != nil {
		if err := p.Gateway.Tell(v.Request(), v.User.OPRID, v.browser.Address); err != nil {
			p.Log.WarnContext(v.ctx(), "EmpowHR was not told of a sign-out", "error", err)
		}
	}
	protect(v.Response().Header())
	return p.logoutSubmit(v)
}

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
		return p.stepPath(v.Step(), ""), nil
	}
	return link(loginPath, "reason", string(v.Ended.Reason), "next", cmp.Or(wanted(r), v.Ended.Next)), nil
}

// check is forward-auth for a site's own proxy: 200 with the user header, or 401. It runs for every request to
// EmpowHR, so it skips the request log, and does no more than one read when the answer is yes.
func (p *portal) check(c echo.Context) error {
	r := c.Request()
	header := c.Response().Header()
	header.Set("Cache-Control", "no-store")
	sentPath, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Uri"), "?")
	if p.Barrier.Bars(sentPath) {
		return c.NoContent(http.StatusForbidden)
	}
	asked := forwarded(r)
	command := gateway.CommandOf(asked.Method, asked.URL.RawQuery)
	oprid, err := p.SignIns.SignedInOPRID(r.Context(), secret.Token(p.Cookies.Read(r, sessionCookie)))
	switch {
	case err != nil:
		return err
	case oprid != "" && command == gateway.Ordinary:
		header[p.UserHeader] = []string{oprid}
		return c.NoContent(http.StatusOK)
	case oprid != "" && command == gateway.PasswordForm:
		return c.NoContent(http.StatusForbidden)
	}
	address, err := p.wayInByProxy(p.newVisit(c), asked, command)
	if err != nil {
		return err
	}
	if address != "" {
		header.Set("Location", p.PublicURL.String()+address)
	}
	return c.NoContent(http.StatusUnauthorized)
}

func (p *portal) wayInByProxy(v *visit, asked *http.Request, command gateway.Command) (string, error) {
	if command == gateway.Logout {
		err := p.SignIns.SignOut(v.ctx(), v.browser)
		return link(loginPath, "reason", string(account.EndedSignOut)), err
	}
	if err := p.loadVisit(v); err != nil {
		return "", err
	}
	return p.wayIn(v, asked)
}

// forwarded is the request that a proxy is asking about. A client who forges it can only sign itself out.
func forwarded(r *http.Request) *http.Request {
	asked := &http.Request{
		Method: cmp.Or(r.Header.Get("X-Forwarded-Method"), get),
		Header: r.Header,
		URL:    &url.URL{Path: "/"},
	}
	uri := r.Header.Get("X-Forwarded-Uri")
	parsed, err := url.ParseRequestURI(signin.LocalPath(uri))
	if err == nil {
		asked.URL = parsed
	}
	_, asked.URL.RawQuery, _ = strings.Cut(uri, "?")
	return asked
}
