package handlers

import (
	"bytes"
	"errors"
	"net/http"
	"strings"

	"github.com/a-h/templ"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/views"
)

// statusStopPolling tells htmx to ask no more.
const statusStopPolling = 286

// inPlace reports whether htmx made the request. Only this file knows htmx's headers.
func inPlace(r *http.Request) bool { return r.Header.Get("HX-Request") == "true" }

// show draws a page: whole, or only its content where htmx will swap that in.
func (p *portal) show(v *visit, page templ.Component) error {
	frame := views.Frame{CSRF: p.formToken(v), Fragment: inPlace(v.Request())}
	frame.OutsidePasswords = p.Accounts.Passwords.Outside
	frame.GovDomain = p.GovDomain
	frame.PasskeySignIn = p.Factors.PasskeyAlone
	frame.CodeWaiting = v.awayFromCodePage()
	if v.SignedIn() {
		frame.SessionLeft, _ = v.Left()
		frame.IdleLimit = p.Accounts.IdleLimit()
		for _, tile := range p.places(v.User) {
			tile.Current = strings.HasPrefix(v.Request().URL.Path, tile.URL) && tile.URL != "/"
			frame.Nav = append(frame.Nav, tile.Link)
		}
	}
	var html bytes.Buffer
	if err := page.Render(views.WithFrame(v.ctx(), frame), &html); err != nil {
		return err
	}
	return v.HTMLBlob(v.status, html.Bytes())
}

// goTo moves the whole page. htmx would follow a redirect and swap the new page into the old.
func goTo(v *visit, address string) error {
	if inPlace(v.Request()) {
		v.Response().Header().Set("HX-Redirect", address)
		return v.NoContent(http.StatusOK)
	}
	return v.Redirect(http.StatusSeeOther, address)
}

// refresh shows the page at address: in place with htmx, and by a plain redirect without.
func refresh(v *visit, address string) error { return v.Redirect(http.StatusSeeOther, address) }

// showInMain aims an answer at the page's content, whatever part of the page asked.
func showInMain(v *visit) {
	v.Response().Header().Set("HX-Retarget", "#main")
	v.Response().Header().Set("HX-Reselect", "unset")
}

// redraw shows a refusal on its form's page. Any other error goes on its way.
func redraw(v *visit, err error, page func(*visit) error) error {
	refusal, ok := errors.AsType[*account.Refusal](err)
	if !ok {
		return err
	}
	v.status = http.StatusUnprocessableEntity
	v.form.Error = refusal.Text
	v.form.Field = refusal.Field
	v.form.Done = ""
	return page(v)
}

// doneTexts word the ?done= that a page is sent to after a success. The address names one and never carries words.
var doneTexts = map[string]string{
	"resent":           "We requested a new code. Your earlier code no longer works.",
	"setup-code-sent":  "A new code is on its way. Only the newest email's code works.",
	"enrolled":         "Two-step authentication is set up.",
	"password-chosen":  "Your password is saved. Sign in with it now.",
	"password-changed": "Your password is changed, and your other browsers are signed out.",
	"method-saved":     "Your new method is set up.",
	"method-renamed":   "The name is saved.",
	"method-removed":   "The method is removed.",
	"default-changed":  "Your default method is changed.",
	"others-ended":     "Your other browsers are signed out.",
	"email-asked":      "A link is on its way to that address. Open it to confirm the address.",
	"email-cancelled":  "The link no longer works.",
	"email-removed":    "Your personal email address is removed.",
	"reset":            "Reset.",
	"reset-password":   "Reset, and the password is removed.",
	"password-removed": "The password is removed.",
	"settled":          "The dispute is settled.",
	"unlocked":         "Unlocked.",
	"invited":          "The invitation is on its way. It works for " + policy.Span(policy.InvitationLife) + ".",
	"added":            "The user is added.",
	"added-invited":    "The user is added, and their invitation is on its way.",
	"saved":            "Your changes are saved.",
	"disabled":         "The account is disabled and signed out.",
	"enabled":          "The account is enabled.",
	"sessions-ended":   "The user is signed out everywhere.",
	"exempted":         "The exemption is granted.",
	"exemption-ended":  "The exemption is ended.",
}
