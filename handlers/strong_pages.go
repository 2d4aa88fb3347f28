package handlers

import (
	"net/http"

	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

const (
	strongNeededPath = "/mfa/strong/needed"
	strongNeededText = "This page needs a sign-in with a PIV card or a passkey."
)

// tooWeakFor reports whether an address of EmpowHR's, as it was sent, needs a stronger sign-in than the holder's.
func (p *portal) tooWeakFor(holder signin.Holder, address string) bool {
	return !holder.Auth.Strong() && p.Barrier.Strong.MayOpen(address)
}

func (p *portal) askForStrong(v *visit) error {
	protect(v.Response().Header())
	r := v.Request()
	if background(r) {
		return refuseWeakBackground(v, saves(r))
	}
	return v.Redirect(http.StatusSeeOther, p.wayUp(v, r))
}

// wayUp is where to send someone whose sign-in is too weak for what they asked of EmpowHR. As in wayIn, a background
// request has none unless it saves, and what was posted is dropped.
func (p *portal) wayUp(v *visit, r *http.Request) string {
	switch {
	case background(r) && !saves(r):
		return ""
	case background(r):
		return link(strongNeededPath, unsaved, "yes")
	case framed(r) && saves(r):
		return link(strongNeededPath, unsaved, "yes", "next", wrapped(p.cameFrom(v, r)))
	case framed(r):
		return link(strongNeededPath, "next", p.pageAround(v, r))
	}
	return p.strongLinkFor(v, r)
}

func refuseWeakBackground(v *visit, lostChanges bool) error {
	text := strongNeededText + " Reload the page to continue.\n"
	if lostChanges {
		text = "Nothing was saved. " + text
	}
	return v.String(http.StatusForbidden, text)
}

// strongNeededPage leads to the step-up page from a frame, which may not show that page.
// It also words the refusal of a background post, since nginx drops the words of the check's answer.
func (p *portal) strongNeededPage(v *visit) error {
	if background(v.Request()) {
		return refuseWeakBackground(v, v.checked(unsaved))
	}
	onward := views.Link{Text: "Continue", URL: strongLink(signin.LocalPath(v.value("next")))}
	return p.showInFrame(v, views.InFrame("A stronger sign-in is needed", withUnsaved(v, strongNeededText), onward))
}
