package handlers

import (
	"net/http"
	"strings"

	"empowhr-mfa/internal/signin"
)

// maybeAnotherTab reports whether a page could have been asked for by a tab that reloaded, was restored or ran a timer.
// None of those is leaving the code page. Where it was the code page's own tab after all, portal.js says so.
func maybeAnotherTab(r *http.Request) bool {
	caching := r.Header.Get("Cache-Control")
	reloaded := strings.Contains(caching, "max-age=0") || strings.Contains(caching, "no-cache")
	prefetched := r.Header.Get("Purpose") != "" || r.Header.Get("X-Moz") != ""
	// The code page has no link that stays in its tab, and a restored tab repeats where it first came from.
	fromThisSite := r.Header.Get("Sec-Fetch-Site") == "same-origin"
	// Nobody types the sign-in page's query.
	oldSignInTab := r.URL.Path == loginPath && r.URL.RawQuery != ""
	return reloaded || prefetched || fromThisSite || oldSignInTab
}

// awayFromCodePage reports whether a sign-in is waiting for a code while some other page is being drawn.
func (v *visit) awayFromCodePage() bool {
	waiting := v.Pending() && (v.Asked() != "" || v.Step() == signin.StepSetupCode)
	return waiting && v.status == http.StatusOK && !strings.HasPrefix(v.Path(), codePath)
}

// postsCode reports whether the request is a code page's Submit.
func (v *visit) postsCode() bool {
	return v.Request().Method == post && (v.Path() == codePath || v.Path() == setupCodePath)
}

// tabsPage is where this tab was going. Tabs share a session, so each code page carries its own.
func (v *visit) tabsPage() string {
	if !strings.HasPrefix(v.Path(), codePath) {
		return ""
	}
	return signin.LocalPath(v.value("next"))
}

// stepFor is stepPath for a tab that is out of step, and wants to end up at next.
func (p *portal) stepFor(v *visit, next string) string {
	if v.Pending() && v.Step() == signin.StepCode {
		return link(codePath, "next", next)
	}
	return p.stepPath(v.Step(), next)
}

// pendingFor is the page that a tab asked for while a sign-in was under way.
func (v *visit) pendingFor() string {
	if !v.Pending() {
		return ""
	}
	return wanted(v.Request())
}
