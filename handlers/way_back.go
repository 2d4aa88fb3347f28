package handlers

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"
)

// framed reports whether a page is being opened inside another.
func framed(r *http.Request) bool {
	return slices.Contains([]string{"iframe", "frame"}, r.Header.Get("Sec-Fetch-Dest"))
}

// background reports whether nobody will see the answer as a page.
func background(r *http.Request) bool { return !navigation(r) && !framed(r) }

// saves reports whether a request is meant to change something.
func saves(r *http.Request) bool {
	return slices.Contains([]string{post, http.MethodPut, http.MethodPatch, http.MethodDelete}, r.Method)
}

func isStep(path string) bool {
	return strings.HasPrefix(path, codePath) || strings.HasPrefix(path, setupPath)
}

// cameFrom is the page of this site that made a request, if it is one to come back to.
func (p *portal) cameFrom(v *visit, r *http.Request) string {
	from, err := url.Parse(r.Referer())
	if err != nil || from.Scheme != p.PublicURL.Scheme || !strings.EqualFold(from.Host, p.PublicURL.Host) {
		return ""
	}
	if strings.HasPrefix(from.Path, "/mfa/") {
		from = ownPage(v.Echo(), from)
	}
	return wanted(&http.Request{Method: get, URL: from})
}

// ownPage makes one of the portal's addresses fit to come back to. Its news of an earlier success is dropped. Without
// script, a refused form is drawn at the address that it was posted to, which may open nothing: that gives its section.
func ownPage(e *echo.Echo, from *url.URL) *url.URL {
	query := from.Query()
	query.Del("done")
	query.Del("reason")
	query.Del(newsField)
	found := e.NewContext(nil, nil)
	e.Router().Find(get, from.Path, found)
	opens := slices.ContainsFunc(e.Routes(), func(r *echo.Route) bool {
		return r.Method == get && r.Path == found.Path() && strings.Count(r.Path, "/") == strings.Count(from.Path, "/")
	})
	if opens && (from.Path != "/mfa/admin/edit" || query.Has("oprid")) {
		return &url.URL{Path: from.Path, RawQuery: query.Encode()}
	}
	for _, section := range []string{essPath, "/mfa/ncc", "/mfa/admin"} {
		if strings.HasPrefix(from.Path, section) {
			return &url.URL{Path: section}
		}
	}
	return &url.URL{Path: homePath}
}

// pageAround is the page to open at the top in place of a frame. A component is one by itself; anything else is only a
// part of the page that asked for it.
func (p *portal) pageAround(v *visit, r *http.Request) string {
	if strings.HasPrefix(r.URL.Path, "/psc/") && strings.Contains(r.URL.Path, "/c/") {
		return wrapped(wanted(r))
	}
	return wrapped(p.cameFrom(v, r))
}

// wrapped is a framed component's address with PeopleSoft's header and menus round it.
func wrapped(address string) string {
	path, _, _ := strings.Cut(address, "?")
	if strings.HasPrefix(path, "/psc/") && strings.Contains(path, "/c/") {
		return "/psp/" + strings.TrimPrefix(address, "/psc/")
	}
	return address
}
