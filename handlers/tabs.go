package handlers

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// Tabs share one session. So each page of a sign-in carries where its own tab was going, in "next", and each form names
// the sign-in that its page belongs to, in markField.

const (
	markField = "mark"
	// joinedField has the code page ask whether another tab still has it open.
	joinedField = "joined"
)

// opensPage reports whether the user has gone to a page on purpose. A tab that reloads, is restored or runs a timer has
// not. Where it was the code page's own tab after all, portal.js says so.
func opensPage(r *http.Request) bool {
	caching := r.Header.Get("Cache-Control")
	reloaded := strings.Contains(caching, "max-age=0") || strings.Contains(caching, "no-cache")
	// The code page has no link that stays in its tab, and a restored tab repeats where it first came from.
	fromThisSite := r.Header.Get("Sec-Fetch-Site") == "same-origin"
	// Nobody types the sign-in page's query.
	oldSignInTab := r.URL.Path == loginPath && r.URL.RawQuery != ""
	return r.Method == get && navigation(r) && !reloaded && !gateway.IsPrefetch(r.Header) && !fromThisSite &&
		!oldSignInTab
}

// leavesCodePage reports whether a request shows that the user has left it. With script on it never does: only script
// can tell a new tab from the same one, so the next page is told to ask.
func (p *portal) leavesCodePage(v *visit, r *http.Request) (bool, error) {
	if !opensPage(r) {
		return false, nil
	}
	watched, err := p.SignIns.ScriptWatches(v.ctx(), v.Visit)
	v.mayHaveLeft = watched && v.atCode()
	return !v.mayHaveLeft && err == nil, err
}

func (p *portal) codeOpenSubmit(v *visit) error {
	if v.User != nil {
		if err := p.SignIns.NoteScript(v.ctx(), v.Visit); err != nil {
			return err
		}
	}
	return v.NoContent(http.StatusNoContent)
}

// atCode reports whether a code is being waited for.
func (v *visit) atCode() bool { return v.Asked() != "" || v.Step() == signin.StepSetupCode }

// leaveCheck says whether the page being drawn is to find out if the code page was left, and whether it must even
// though its own tab never showed that page.
func (v *visit) leaveCheck() (check, inAnyTab bool) {
	waiting := v.Pending() && v.atCode() && v.status == http.StatusOK
	inAnyTab = waiting && (v.mayHaveLeft || v.checked(joinedField))
	return inAnyTab || waiting && !strings.HasPrefix(v.Path(), codePath), inAnyTab
}

// checkOwnPage keeps a form that one person left open from acting on whoever has signed in since.
func checkOwnPage(v *visit, who access) error {
	switch {
	case who == anyone || v.Request().Method != post || !v.IsAnothers(v.value(markField)):
		return nil
	case who == anyStage:
		return signin.ErrOutOfStep
	}
	return &problem{
		status: http.StatusConflict,
		title:  "That page was for another User ID",
		text:   "Nothing was done. This browser is now signed in as " + v.User.OPRID + ".",
	}
}

// fromAnotherSignIn reports whether a form's page was drawn for another session, or before this one was signed in.
func (v *visit) fromAnotherSignIn() bool {
	return v.User != nil && v.checked(markField) && v.value(markField) != v.Mark()
}

// ownSignIn keeps a leftover page from undoing what another tab has since begun.
func ownSignIn(submit func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		if v.fromAnotherSignIn() {
			return signin.ErrOutOfStep
		}
		return submit(v)
	}
}

// postsCode reports whether the request is a code page's Submit.
func (v *visit) postsCode() bool {
	return v.Request().Method == post && (v.Path() == codePath || v.Path() == setupCodePath)
}

// tabsPage is where this tab was going, on a page that is on the way there.
func (v *visit) tabsPage() string {
	if !isStep(v.Path()) && !slices.Contains([]string{loginPath, passkeyPath, forgotPath, logoutPath}, v.Path()) {
		return ""
	}
	return signin.LocalPath(v.value("next"))
}

// withTabsPage passes that on to the next step.
func (v *visit) withTabsPage(address string) string {
	return stepToward(address, v.tabsPage())
}

// stepToward adds to a step's address where it leads in the end, unless it says.
func stepToward(address, next string) string {
	if !isStep(address) || next == "" || strings.Contains(address, "next=") {
		return address
	}
	if strings.Contains(address, "?") {
		return address + "&" + strings.TrimPrefix(link("", "next", next), "?")
	}
	return link(address, "next", next)
}

// stepFor is where to send a tab that is out of step, and wants to end up at next.
func (p *portal) stepFor(v *visit, next string) string {
	if isStep(next) {
		next = "" // as after confirming for a wizard, which may be over
	}
	if v.SignedIn() && next != "" {
		return p.stepPath(signin.StepNone, next) // whatever another tab has begun since
	}
	address := p.stepPath(v.Step(), "")
	if v.mayHaveLeft {
		address = link(address, joinedField, "yes")
	}
	return stepToward(address, next)
}

// backToSignIn keeps the page that a sign-in was for.
func backToSignIn(v *visit) views.Link {
	return views.Link{Text: toSignIn.Text, URL: link(loginPath, "next", v.tabsPage())}
}

// askedFor is the page that a tab wants, when a sign-in is under way or has just been finished in another.
func (v *visit) askedFor() string {
	if !v.Pending() {
		return v.tabsPage()
	}
	return cmp.Or(v.tabsPage(), wanted(v.Request()))
}
