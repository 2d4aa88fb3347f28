package handlers

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/eauth"
)

// probes reports whether a program is looking at a link. Office does so without the browser's cookies, follows any
// redirects, and hands the browser the address where they end; an error there stops the link from opening at all.
func probes(r *http.Request) bool {
	return r.Method == http.MethodHead || r.Method == http.MethodOptions
}

// addHead answers HEAD for a page without running its handler, so that looking changes nothing.
func (p *portal) addHead(e *echo.Echo, page route) {
	head := p.guard(polling, func(v *visit) error {
		public := page.access == anyone ||
			slices.Contains([]string{signedOutPath, strongNeededPath, eauth.CallbackPath, passkeyPath}, page.path)
		if !public && !v.SignedIn() {
			return goTo(v, link(loginPath, "next", wanted(v.Request())))
		}
		v.Response().Header().Set(echo.HeaderContentType, echo.MIMETextHTMLCharsetUTF8)
		return v.NoContent(http.StatusOK)
	})
	if page.access == machines {
		head = p.guard(machines, page.handle)
	}
	e.HEAD(page.path, p.observe(head))
}

// answerOptions serves every address under /mfa/, since Office asks about a link's folder too.
func answerOptions(v *visit) error {
	v.Response().Header().Set(echo.HeaderAllow, "GET, HEAD, POST, OPTIONS")
	return v.NoContent(http.StatusOK)
}
