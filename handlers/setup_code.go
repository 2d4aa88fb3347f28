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
	if prompt.Stuck {
		v.form.Done = ""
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
	err := p.SignIns.ResendSetupCode(v.ctx(), v.browser, v.number("seen"))
	return p.resent(v, err, setupCodePath, "setup-code-sent", p.setupCodePage)
}
