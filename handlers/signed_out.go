package handlers

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

const (
	signedOutPath = "/mfa/signed-out"

	// unsaved, in a query, has the page say unsavedText.
	unsaved     = "unsaved"
	unsavedText = "Nothing was saved. After you sign in, enter your changes again."
)

// refuseBackground answers in plain text.
func refuseBackground(v *visit, why *problem, lostChanges bool) error {
	if lostChanges {
		return v.String(why.status, "Nothing was saved. "+why.text+"\n")
	}
	return v.String(why.status, why.text+"\n")
}

// wayIn is where to send someone who asked for an EmpowHR page without being signed in. A background request has none,
// unless it saves: nginx drops the words of a 401, so that one is sent to fetch them.
func (p *portal) wayIn(v *visit, r *http.Request) (string, error) {
	switch {
	case background(r) && saves(r):
		return link(signedOutPath, unsaved, "yes"), nil
	case background(r):
		return "", errNotSignedIn
	case saves(r):
		return p.afterLostSave(v, r, v.Ended.Reason), nil
	case framed(r):
		return link(signedOutPath, "reason", string(v.Ended.Reason), "next", p.pageAround(v, r)), nil
	case r.Method == http.MethodOptions: // its redirect may be followed with a GET, which must change nothing either
		return link(signedOutPath, "next", wanted(r)), nil
	case probes(r):
		return link(loginPath, "next", wanted(r)), nil
	}
	if err := p.leaveIfPending(v, r, false); err != nil {
		return "", err
	}
	if v.Pending() {
		return p.stepFor(v, wanted(r)), nil
	}
	return link(loginPath, "reason", string(v.Ended.Reason), "next", cmp.Or(wanted(r), v.Ended.Next)), nil
}

// afterLostSave is the page that says a form was not saved. What was posted is dropped, and never sent on later.
func (p *portal) afterLostSave(v *visit, r *http.Request, reason signin.Reason) string {
	page := loginPath
	next := p.cameFrom(v, r)
	if framed(r) {
		next = wrapped(next)
	}
	if framed(r) || v.Pending() { // the sign-in page would end another tab's sign-in
		page = signedOutPath
	}
	return link(page, "reason", string(reason), unsaved, "yes", "next", next)
}

// lostSave reports whether a request that one of the portal's own routes has turned away held someone's changes.
// A step of a sign-in holds none, but the same pages serve a signed-in user who is adding a method.
func lostSave(v *visit) bool {
	r := v.Request()
	timeouts := []signin.Reason{account.EndedIdle, account.EndedByEmpowHR, account.EndedTooOld}
	timedOut := slices.Contains(timeouts, v.Ended.Reason)
	byPerson := inPlace(r) || !background(r)
	return saves(r) && byPerson && !v.SignedIn() && (timedOut || !isStep(r.URL.Path))
}

// withUnsaved adds to the reason for a sign-out that a form was lost, if the page's address says so.
func withUnsaved(v *visit, reason string) string {
	if !v.checked(unsaved) {
		return reason
	}
	return strings.TrimSpace(reason + " " + unsavedText)
}

// toSignedOutPage stands in for the sign-in page, which no frame may show.
func toSignedOutPage(v *visit) error {
	next := signin.LocalPath(v.value("next"))
	return goTo(v, link(signedOutPath, "reason", v.value("reason"), unsaved, v.value(unsaved), "next", next))
}

// signedOutPage is a page that EmpowHR's own may frame. Since a frame loads by itself, it has no form, sets and
// deletes no cookie, and leaves a pending sign-in alone.
func (p *portal) signedOutPage(v *visit) error {
	if background(v.Request()) {
		return refuseBackground(v, errNotSignedIn, v.checked(unsaved))
	}
	next := signin.LocalPath(v.value("next"))
	if v.SignedIn() && !framed(v.Request()) && !v.checked(unsaved) {
		return goTo(v, link(loginPath, "next", cmp.Or(next, homePath)))
	}
	text := cmp.Or(p.reasonText(signin.Reason(v.value("reason"))), "Sign in to EmpowHR to continue.")
	onward := views.Link{Text: "Sign in", URL: link(loginPath, "next", next)}
	return p.showInFrame(v, views.InFrame("You are not signed in", withUnsaved(v, text), onward))
}

// showInFrame lifts the ban on frames for a page that has no form.
func (p *portal) showInFrame(v *visit, page templ.Component) error {
	header := v.Response().Header()
	header.Set("Content-Security-Policy", strings.Replace(contentPolicy, "ancestors 'none'", "ancestors 'self'", 1))
	header.Set("X-Frame-Options", "SAMEORIGIN")
	ctx := v.ctx()
	if !framed(v.Request()) {
		ctx = views.WithFrame(ctx, views.Frame{GovDomain: p.GovDomain})
	}
	var html bytes.Buffer
	if err := page.Render(ctx, &html); err != nil {
		return err
	}
	return v.HTMLBlob(http.StatusOK, html.Bytes())
}
