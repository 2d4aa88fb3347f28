package handlers

import (
	"cmp"
	"errors"
	"net/http"

	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

const (
	strongPath = "/mfa/strong"
	// stepUpField marks a trip to eAuth that is to strengthen the session rather than begin another.
	stepUpField  = "strong"
	reasonNoCard = "no-card"
)

// errWeak turns a weak sign-in away from one of the portal's own routes.
var errWeak = errors.New("a strong sign-in is needed")

// strongLink is where to send someone who is signed in too weakly for next. No frame may show it.
func strongLink(next string) string { return link(strongPath, "next", next) }

// strongLinkFor is strongLink for a request that was turned away. One that was not for a page, such as a form's,
// comes back to the page that made it.
func (p *portal) strongLinkFor(v *visit, r *http.Request) string {
	next := cmp.Or(wanted(r), p.cameFrom(v, r))
	if saves(r) {
		return link(strongPath, unsaved, "yes", "next", next)
	}
	return strongLink(next)
}

// checkStrength refuses a weak sign-in on a staff page that needs a strong one.
func (p *portal) checkStrength(v *visit, who access) error {
	roles, forStaff := staffRoles[who]
	if forStaff && p.StrongRoles.Cover(v.User, roles[0]) && !v.Auth().Strong() {
		return errWeak
	}
	return nil
}

func (p *portal) strongPage(v *visit) error {
	next := signin.LocalPath(v.value("next"))
	if v.Auth().Strong() {
		return goTo(v, p.stepPath(signin.StepNone, next))
	}
	if v.User.System {
		return &problem{
			status: http.StatusForbidden,
			title:  "A system account cannot open that page",
			text:   "It needs a PIV card or a passkey, and a system account has neither. Use a person's account.",
			onward: views.Link{Text: "Back to EmpowHR", URL: p.mainScreen()},
		}
	}
	ways, err := p.SignIns.OfferStepUp(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	page := stepUpView(ways, next)
	page.Back = p.mainScreen()
	page.HasCard, page.NoCards = v.User.PIV, p.EAuth == nil
	switch {
	case ways.Locked != nil && len(ways.Strong) > 0:
		v.form.Error = ways.Locked.Error()
	case v.value("reason") == reasonNoCard:
		v.form.Info = "eAuthentication did not confirm your card. You are still signed in."
	case v.checked(unsaved):
		v.form.Info = "What you just sent was not saved. Send it again after this step."
	}
	return p.show(v, views.AskStrong(v.form, page))
}

func stepUpView(ways signin.StepUp, next string) views.StepUp {
	page := views.StepUp{Next: next, CanAdd: ways.CanAdd}
	if ways.Card {
		page.Card = link(eauth.StartPath, stepUpField, "yes", "next", next)
	}
	if ways.Locked == nil {
		page.Ceremony = ways.Ceremony
		page.Ticket = string(ways.Ticket)
	}
	for _, key := range ways.Strong {
		page.Passkeys = append(page.Passkeys, passkeyName(key))
	}
	for _, key := range ways.Waiting {
		waiting := views.WaitingPasskey{Name: passkeyName(key), From: factor.StrongFrom(key).Time()}
		page.Waiting = append(page.Waiting, waiting)
	}
	return page
}

func passkeyName(key factor.Method) string {
	return cmp.Or(key.Name, "Passkey "+factor.Label(key))
}

func (p *portal) strongSubmit(v *visit) error {
	if v.Auth().Strong() || v.User.System {
		return p.strongPage(v) // another tab has stepped up, or none can
	}
	token, err := p.SignIns.StepUpWithPasskey(v.ctx(), v.browser, factor.Ticket(v.value("ticket")), v.value("code"))
	result := signin.Result{Token: token, Step: signin.StepNone, Next: signin.LocalPath(v.value("next"))}
	p.countSignInStep(string(factor.Passkey), result, err)
	if err != nil {
		return redraw(v, err, p.strongPage)
	}
	return p.proceed(v, result)
}

func (p *portal) stepUpWithCard(v *visit, method string, identity signin.Identity, next string) error {
	token, err := p.SignIns.StepUpWithCard(v.ctx(), v.browser, identity)
	result := signin.Result{Token: token, Step: signin.StepNone, Next: next}
	p.countSignInStep(method, result, err)
	if err != nil {
		return p.eAuthProblem(v, err, strongLink(next))
	}
	return p.proceed(v, result)
}
