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

// wayUp is where to send someone whose sign-in is too weak for what they asked of EmpowHR. As in wayIn, a background
// request has none unless it saves, and what was posted is dropped.
func (p *portal) wayUp(v *visit, r *http.Request) (string, error) {
	switch {
	case background(r) && !saves(r):
		return "", errTooWeak
	case background(r):
		return link(strongNeededPath, unsaved, "yes"), nil
	case framed(r) && saves(r):
		return link(strongNeededPath, unsaved, "yes", "next", wrapped(p.cameFrom(v, r))), nil
	case framed(r):
		return link(strongNeededPath, "next", p.pageAround(v, r)), nil
	}
	return p.strongLinkFor(v, r), nil
}

// strongNeededPage leads to the step-up page from a frame, which may not show that page.
// It also words the refusal of a background post, since nginx drops the words of the check's answer.
func (p *portal) strongNeededPage(v *visit) error {
	if background(v.Request()) {
		return refuseBackground(v, errTooWeak, v.checked(unsaved))
	}
	onward := views.Link{Text: "Continue", URL: strongLink(signin.LocalPath(v.value("next")))}
	return p.showInFrame(v, views.InFrame("A stronger sign-in is needed", withUnsaved(v, strongNeededText), onward))
}
