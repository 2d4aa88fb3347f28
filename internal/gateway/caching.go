package gateway

import (
	"net/http"
	"regexp"
	"strings"
)

// The configurations in docs/proxies hold the same two patterns.
var (
	staticFile = regexp.MustCompile(`(?i)\.(css|js|gif|png|jpe?g|svg|ico|woff2?|ttf)$`)
	// These servlets serve people's own files, such as a scanned form, under any name.
	personalServlet = regexp.MustCompile(`(?i)^/+(psp|psc|psreports)/`)
)

// isStatic reports whether a path is that of a style sheet, script, image or font that is the same for everyone.
func isStatic(path string) bool {
	return !personalServlet.MatchString(path) && staticFile.MatchString(path)
}

// forbidStoring keeps all but static files out of the browser's cache. Back shows whatever is there without asking,
// even if it is marked no-cache or private.
func forbidStoring(r *http.Request, answer *http.Response) {
	page := strings.HasPrefix(strings.ToLower(answer.Header.Get("Content-Type")), "text/html")
	if page || !isStatic(r.URL.Path) {
		answer.Header.Set("Cache-Control", "no-store")
	}
}
