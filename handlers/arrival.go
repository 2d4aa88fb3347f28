package handlers

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

const (
	arrivalPath = "/mfa/arrive"
	// heldSession is the session cookie while EmpowHR's are still being deleted. It opens nothing in this form.
	heldSession = "held.%d.%s"
	// arrivalRounds stays well short of the redirects at which a browser gives up.
	arrivalRounds = 6
)

// arrive lets someone in once the last person's EmpowHR cookies are gone, which can take more than one answer.
func (p *portal) arrive(v *visit, token secret.Token, address string) error {
	onward := link(arrivalPath, "next", address)
	if p.releaseSession(v, token, 0, onward) {
		return goTo(v, address)
	}
	return goTo(v, onward)
}

func (p *portal) arrivalPage(v *visit) error {
	next := signin.LocalPath(v.value("next"))
	address := cmp.Or(next, p.stepPath(signin.StepNone, ""))
	var from gateway.Place
	var token string
	_, err := fmt.Sscanf(string(v.browser.Session), heldSession, &from, &token)
	if err != nil {
		return goTo(v, address) // another tab has finished, or there was nothing to finish
	}
	round, _ := strconv.Atoi(v.value("round")) // the first has none
	onward := link(arrivalPath, "round", strconv.Itoa(round+1), "next", next)
	switch {
	case p.releaseSession(v, secret.Token(token), from, onward):
		return goTo(v, address)
	case round < arrivalRounds:
		return goTo(v, onward)
	}
	return &problem{
		status: http.StatusOK,
		title:  "Almost signed in",
		text:   "This browser holds many cookies from an earlier visit to EmpowHR. Continue, to clear the rest.",
		onward: views.Link{Text: "Continue", URL: link(arrivalPath, "next", next)},
	}
}

// releaseSession deletes more of EmpowHR's cookies. It gives the browser its session if none is left, and otherwise
// holds it back.
func (p *portal) releaseSession(v *visit, token secret.Token, from gateway.Place, onward string) bool {
	cookie := p.Cookies.Make(sessionCookie, string(token))
	header := v.Response().Header()
	header["Set-Cookie"] = slices.DeleteFunc(header["Set-Cookie"], func(line string) bool {
		return strings.HasPrefix(line, cookie.Name+"=")
	})
	place, done := p.Cookies.ForgetFrom(v.Response(), v.Request(), from, len(onward))
	if !done {
		cookie.Value = fmt.Sprintf(heldSession, place, string(token))
	}
	v.SetCookie(cookie)
	return done
}
