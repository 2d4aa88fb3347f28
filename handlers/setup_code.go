package handlers

import "empowhr-mfa/views"

const setupCodePath = codePath + "/setup"

func (p *portal) setupCodePage(v *visit) error {
	prompt, err := p.SignIns.SetupPrompt(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	if v.form.Error == prompt.NoEmail {
		v.form.Error = "" // the page says so already
	}
	return p.show(v, views.EnterSetupCode(v.form, views.SetupPrompt{
		To:       prompt.To,
		NoEmail:  prompt.NoEmail,
		Message:  int64(prompt.Message),
		Stuck:    prompt.Stuck,
		Refused:  prompt.Refused,
		ResendIn: prompt.ResendIn,
	}))
}

func (p *portal) setupCodeSubmit(v *visit) error {
	result, err := p.SignIns.AnswerSetupCode(v.ctx(), v.browser, v.value("code"))
	if err != nil {
		return redraw(v, err, p.setupCodePage)
	}
	return p.proceed(v, result)
}

func (p *portal) resendSetupCodeSubmit(v *visit) error {
	if err := p.SignIns.ResendSetupCode(v.ctx(), v.browser, v.number("seen")); err != nil {
		return redraw(v, err, p.setupCodePage)
	}
	return refresh(v, link(setupCodePath, "done", "setup-code-sent"))
}

// issueSetupCodeSubmit answers with the code itself: no address leads back to it.
func (p *portal) issueSetupCodeSubmit(v *visit) error {
	code, err := p.Desk.IssueSetupCode(v.ctx(), v.actor(), v.value("oprid"), v.note())
	if err != nil {
		return redraw(v, err, p.filePage)
	}
	return p.show(v, views.IssuedSetupCode(v.value("oprid"), code))
}
