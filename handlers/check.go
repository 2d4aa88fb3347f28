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
)

// check is forward-auth for a site's own proxy: 200 with who signed in and how, or else 401 or 403. It runs for every
// request to EmpowHR, so it skips the request log.
func (p *portal) check(c echo.Context) error {
	r := c.Request()
	header := c.Response().Header()
	header.Set("Cache-Control", "no-store")
	ctx := account.ForRequest(r.Context())
	session := secret.Token(p.Cookies.Read(r, sessionCookie))
	a, err := p.decide(ctx, session, forwarded(r), r.Header.Get("X-Forwarded-Uri"))
	if err != nil {
		return err
	}
	if !a.passes() {
		a.URL = forwardedURL(a.sent)
		c.SetRequest(r.WithContext(ctx))
		return p.refuseByProxy(p.newVisit(c), a)
	}
	if err := p.notePassing(ctx, a, c.RealIP()); err != nil {
		return err
	}
	header[p.UserHeader] = []string{a.holder.OPRID}
	header[gateway.AuthHeader] = []string{string(a.holder.Auth)}
	return c.NoContent(http.StatusOK)
}

// refuseByProxy draws divert's answer for a proxy. A redirect is a 401 even to someone signed in, since that is the
// only answer whose Location a proxy follows.
func (p *portal) refuseByProxy(v *visit, a asked) error {
	address, err := p.divert(v, a, func() {})
	if refusal, ok := errors.AsType[*problem](err); ok {
		return v.NoContent(refusal.status)
	}
	if err != nil {
		return err
	}
	v.Response().Header().Set("Location", p.PublicURL.String()+address)
	return v.NoContent(http.StatusUnauthorized)
}

// forwarded is the request that a proxy is asking about, but for its URL, which only a refusal needs. A client who
// forges it can only sign itself out.
func forwarded(r *http.Request) *http.Request {
	return &http.Request{Method: cmp.Or(r.Header.Get("X-Forwarded-Method"), get), Header: r.Header}
}

func forwardedURL(sent string) *url.URL {
	address, err := url.ParseRequestURI(signin.LocalPath(sent))
	if err != nil {
		address = &url.URL{Path: "/"}
	}
	_, address.RawQuery, _ = strings.Cut(sent, "?")
	return address
}
