package handlers

import (
	"bytes"
	"errors"
	"net/http"
	"strings"

	"github.com/a-h/templ"

	"empowhr-mfa/internal/account"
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
	frame.CodeWaiting, frame.MayHaveLeft = v.leaveCheck()
	frame.Mark, frame.Next = v.Mark(), v.tabsPage()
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
	address = v.withTabsPage(address)
	if inPlace(v.Request()) {
		v.Response().Header().Set("HX-Redirect", address)
		return v.NoContent(http.StatusOK)
	}
	return v.Redirect(http.StatusSeeOther, address)
}

// refresh shows the page at address: in place with htmx, and by a plain redirect without.
func refresh(v *visit, address string) error {
	return v.Redirect(http.StatusSeeOther, v.withTabsPage(address))
}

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
