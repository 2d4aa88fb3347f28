package handlers

import (
	"cmp"
	"errors"
	"math"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// reasonSpent is for a code posted with a cookie that was renewed, too long ago for a double click.
const reasonSpent signin.Reason = "spent"

var reasonTexts = map[signin.Reason]string{
	reasonSpent:          "That sign-in is already over. Sign in again.",
	account.EndedSignOut: "You are signed out.",
	account.EndedLeft:    "You left the verification page, so that code no longer works. Sign in again for a new one.",
	account.EndedExpired: "The " + policy.Span(policy.CodeLife) + " to enter your code have passed. " +
		"Sign in again for a new one.",
	account.EndedSetup: "The " + policy.Span(policy.WizardLife) + " to set up two-step authentication have passed. " +
		"Sign in again to finish.",
	account.EndedByEmpowHR: "You were signed out because EmpowHR timed out without activity. " +
		"Sign in again to continue.",
	account.EndedTooOld: "You were signed out because a session lasts " + policy.Span(policy.SessionLife) +
		" at most. Sign in again to continue.",
	account.EndedLocked: "Your second step is locked after " + policy.Count(policy.CodeFailures, "failed attempt") +
		". Try again in " + policy.Span(policy.CodeLock) + ", or " + account.CallNCC + ".",
	account.EndedHeld: "Your account is on hold to protect it. To sign in again, " + account.CallNCC + ".",
	account.EndedChanged: "You were signed out because your account's security settings changed. Sign in again. " +
		"If you did not expect this, " + account.CallNCC + ".",
	account.EndedByOthers: "You were signed out from another browser or by an administrator. " +
		"Sign in again to continue.",
	account.EndedRestored: "You were signed out for maintenance. Sign in again to continue.",
	account.EndedNeedsPIV: "Your account now requires your PIV card. Sign in with eAuthentication.",
}

func (p *portal) reasonText(reason signin.Reason) string {
	if reason == account.EndedIdle {
		return "You were signed out after " + policy.Span(p.Accounts.IdleLimit()) + " without activity. " +
			"Sign in again to continue."
	}
	if reason == account.EndedNeedsPIV && p.EAuth == nil {
		return "Your account now requires your PIV card, which this site cannot accept. " +
			"For help, " + account.CallNCC + "."
	}
	return reasonTexts[reason]
}

func (p *portal) loginPage(v *visit) error {
	if framed(v.Request()) && !v.SignedIn() {
		return toSignedOutPage(v)
	}
	next := v.tabsPage()
	if v.SignedIn() && v.form.Error == "" && v.form.Done == "" {
		return goTo(v, p.stepPath(signin.StepNone, next))
	}
	if v.Request().Method == get && !v.SignedIn() {
		p.Cookies.Forget(v.Response(), v.Request())
		if v.form.Error == "" && v.form.Done == "" {
			v.form.Info = p.reasonText(cmp.Or(signin.Reason(v.value("reason")), v.Ended.Reason))
		}
		v.form.Info = withUnsaved(v, v.form.Info)
		next = cmp.Or(next, v.Ended.Next)
	}
	return p.show(v, views.Login(v.form, next, p.eAuthLink(next)))
}

func (p *portal) loginSubmit(v *visit) error {
	next := v.tabsPage()
	if v.SignedInAs(v.value("oprid")) {
		return goTo(v, p.stepPath(signin.StepNone, next)) // another tab has signed in since this form was drawn
	}
	result, err := p.SignIns.Password(v.ctx(), v.browser, v.value("oprid"), v.value("password"), next)
	p.countSignInStep("password", result, err)
	if errors.Is(err, signin.ErrMustChange) {
		return redraw(v, err, p.mustChangePage)
	}
	if err != nil {
		return redraw(v, err, p.loginPage)
	}
	return p.proceed(v, result)
}

// logoutSubmit is also the first wizard's Cancel. Sign out, on any page that was signed in, ends any session that is.
func (p *portal) logoutSubmit(v *visit) error {
	if v.fromAnotherSignIn() && (v.Pending() || signin.WasPending(v.value(markField))) {
		return goTo(v, p.stepFor(v, v.tabsPage()))
	}
	if err := p.SignIns.SignOut(v.ctx(), v.browser); err != nil {
		return err
	}
	p.forgetBrowser(v)
	var next string // whoever cancels a sign-in may try again, but whoever signs out leaves nothing behind
	if v.Pending() {
		next = v.tabsPage()
	}
	return goTo(v, link(loginPath, "reason", string(account.EndedSignOut), "next", next))
}

// forgetBrowser follows a sign-out.
func (p *portal) forgetBrowser(v *visit) {
	v.SetCookie(p.Cookies.Make(sessionCookie, ""))
	clearStorage(v)
	p.Cookies.Forget(v.Response(), v.Request())
}

// clearStorage has the browser drop what EmpowHR's scripts kept, such as recent searches for people. PeopleSoft leaves
// that to its own sign-in page, which ours replaces.
func clearStorage(v *visit) { v.Response().Header().Set("Clear-Site-Data", `"storage"`) }

func (p *portal) countSignInStep(method string, result signin.Result, err error) {
	_, refused := errors.AsType[*account.Refusal](err)
	_, ended := errors.AsType[*signin.EndedError](err)
	outcome := monitor.Passed
	switch {
	case refused || ended:
		outcome = monitor.Refused
	case err != nil:
		outcome = monitor.Faulted
	case result.Arrived:
		outcome = monitor.SignedIn
	}
	p.Metrics.SignInStep(method, outcome)
}

// proceed gives the browser its new cookie and sends it on from a step it has passed.
func (p *portal) proceed(v *visit, result signin.Result) error {
	v.SetCookie(p.Cookies.Make(sessionCookie, string(result.Token)))
	address := stepToward(p.stepPath(result.Step, result.Next), result.Next)
	switch result.Detour {
	case signin.DetourReplace:
		address = p.news(v, essPath, "reason", "recovered")
	case signin.DetourMove:
		address = p.news(v, setupPath, "reason", "retiring")
	case signin.DetourBackup:
		address = p.news(v, setupPath, "reason", "backup", "done", "enrolled")
	case signin.DetourChanged:
		address = p.news(v, essPath, "done", "method-saved")
	case signin.DetourNone:
	}
	if result.Arrived {
		known := p.Cookies.Make(knownCookie, string(result.Known))
		known.MaxAge = int(policy.KnownBrowserLife.Seconds())
		v.SetCookie(known)
		clearStorage(v) // the last person may have timed out, and never signed out
		return p.arrive(v, result.Token, address)
	}
	return goTo(v, address)
}

// stepPath is the page for a step. With no step left it is next, or else EmpowHR's main screen.
func (p *portal) stepPath(step signin.Step, next string) string {
	switch step {
	case signin.StepSignIn:
		return loginPath
	case signin.StepSetupCode:
		return setupCodePath
	case signin.StepChoose:
		return setupPath
	case signin.StepDraft, signin.StepCode:
		return codePath
	case signin.StepNone:
	}
	return cmp.Or(returnable(next), p.mainScreen())
}

// onward is the way past a detour.
func (p *portal) onward(next string) views.Link {
	return views.Link{Text: "Not now: continue to EmpowHR", URL: p.stepPath(signin.StepNone, next)}
}

// wanted is the page to come back to after signing in, if this request was for one.
func wanted(r *http.Request) string {
	path := r.URL.Path
	isHome := r.URL.RequestURI() == "/" || path == homePath
	if r.Method != get && !probes(r) || inPlace(r) || isHome || isStep(path) {
		return ""
	}
	return returnable(r.URL.RequestURI())
}

func (p *portal) places(user *account.User) []views.Tile {
	tile := func(text, address, about string) views.Tile {
		return views.Tile{Link: views.Link{Text: text, URL: address}, About: about}
	}
	places := []views.Tile{tile("Home", p.stepPath(signin.StepNone, ""), "EmpowHR's main screen")}
	if !user.System {
		about := "Change your two-step method or password, or add a backup"
		if p.Accounts.Passwords.Outside {
			about = "Change your two-step method, or add a backup"
		}
		places = append(places, tile("Self-Service", essPath, about))
	}
	if opens(user, agents) {
		places = append(places, tile("NCC", "/mfa/ncc", "Find a caller, then unlock or reset their account"))
	}
	if opens(user, auditors) {
		places = append(places, tile("Administration", "/mfa/admin", "Users, roles, the rollout and the audit record"))
	}
	return places
}

func (p *portal) homePage(v *visit) error {
	places := p.places(v.User)
	if p.mainScreen() == homePath {
		places = places[1:]
	}
	return p.show(v, views.Home(v.form, v.User.Name, v.User.OPRID, places))
}

// sessionStatus tells the idle warning how long is left. A post extends the session first.
func (p *portal) sessionStatus(v *visit) error {
	if !v.SignedIn() {
		return v.NoContent(http.StatusUnauthorized)
	}
	if v.Request().Method == post {
		if err := p.SignIns.Extend(v.ctx(), v.Visit); err != nil {
			return err
		}
	}
	left, extendable := v.Left()
	return v.JSON(http.StatusOK, struct {
		Seconds    float64 `json:"seconds"`
		Extendable bool    `json:"extendable"`
	}{math.Ceil(left.Seconds()), extendable})
}

func (p *portal) eAuthLink(next string) string {
	if p.EAuth == nil {
		return ""
	}
	return link(eauth.StartPath, "next", next)
}
