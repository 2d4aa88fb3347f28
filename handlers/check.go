package handlers

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
)

// check is forward-auth for a site's own proxy: 200 with who signed in and how, or 401. It runs for every request
// to EmpowHR, so it skips the request log, and does no more than one read when the answer is yes.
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
	if command == gateway.Expire {
		return p.refuseByProxy(c, asked, command) // before the session is looked up, which would be activity
	}
	ctx := account.ForRequest(r.Context())
	holder, err := p.SignIns.SignedInHolder(ctx, secret.Token(p.Cookies.Read(r, sessionCookie)))
	oprid := holder.OPRID
	better := p.betterAddress(asked.Method, r.Header.Get("X-Forwarded-Uri"))
	switch {
	case err != nil:
		return err
	case oprid != "" && !holder.System && p.Barrier.BarsPeople(sentPath):
		return c.NoContent(http.StatusForbidden)
	case oprid != "" && command == gateway.Ordinary && better != "":
		return p.redirectByProxy(c, better)
	case oprid != "" && command == gateway.Ordinary && p.tooWeakFor(holder, r.Header.Get("X-Forwarded-Uri")):
		return p.askForStrongByProxy(c, asked)
	case oprid != "" && command == gateway.Ordinary:
		header[p.UserHeader] = []string{oprid}
		header[gateway.AuthHeader] = []string{string(holder.Auth)}
		return c.NoContent(http.StatusOK)
	case oprid != "" && command == gateway.PasswordForm:
		return c.NoContent(http.StatusForbidden)
	}
	return p.refuseByProxy(c, asked, command)
}

func (p *portal) refuseByProxy(c echo.Context, asked *http.Request, command gateway.Command) error {
	c.SetRequest(c.Request().WithContext(account.ForRequest(c.Request().Context())))
	address, err := p.wayInByProxy(p.newVisit(c), asked, command)
	if err != nil {
		return err
	}
	return p.redirectByProxy(c, address)
}

func (p *portal) askForStrongByProxy(c echo.Context, asked *http.Request) error {
	address := p.wayUp(p.newVisit(c), asked)
	if address == "" {
		return c.NoContent(http.StatusForbidden)
	}
	return p.redirectByProxy(c, address)
}

// redirectByProxy answers 401 even to someone signed in, since that is the only answer whose Location a proxy follows.
func (p *portal) redirectByProxy(c echo.Context, address string) error {
	if address != "" {
		c.Response().Header().Set("Location", p.PublicURL.String()+address)
	}
	return c.NoContent(http.StatusUnauthorized)
}

func (p *portal) wayInByProxy(v *visit, asked *http.Request, command gateway.Command) (string, error) {
	if probesSignOut(asked, command) {
		return signedOutPath, nil
	}
	if command == gateway.Logout {
		err := p.SignIns.SignOut(v.ctx(), v.browser)
		return link(loginPath, "reason", string(account.EndedSignOut)), err
	}
	if err := p.loadVisit(v); err != nil {
		return "", err
	}
	if command == gateway.Expire {
		return p.expireByProxy(v, asked)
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
