package handlers

import (
	"net/http"

	"empowhr-mfa/internal/signin"
)

const passkeyPath = loginPath + "/passkey"

// passkeyOptions gives the sign-in page a challenge when it needs one, however long it has been open.
func (p *portal) passkeyOptions(v *visit) error {
	switch {
	case !p.Factors.PasskeyAlone:
		return errNoPage
	case v.browser.ID == "":
		return errForgedForm
	}
	return v.JSON(http.StatusOK, p.Factors.AloneOptions(v.browser.ID))
}

func (p *portal) passkeySubmit(v *visit) error {
	next := v.tabsPage()
	if v.SignedIn() {
		oprid, err := p.SignIns.PasskeyClaimant(v.ctx(), v.value("answer"))
		if err != nil {
			return err
		}
		if v.SignedInAs(oprid) {
			return goTo(v, p.stepPath(signin.StepNone, next)) // another tab has signed in since this form was drawn
		}
	}
	result, err := p.SignIns.Passkey(v.ctx(), v.browser, v.value("answer"), next)
	if !result.Repeated {
		p.countSignInStep("passkey-alone", result, err)
	}
	if err != nil {
		return redraw(v, err, p.loginPage)
	}
	result.Next = next
	return p.proceed(v, result)
}
