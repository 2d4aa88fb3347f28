package handlers

import (
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

// wizardPage admits a session to a step before the code. Opening one from the code page is that page's Back.
func (p *portal) wizardPage(page func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		atCodePage := v.Asked() != "" && (v.Pending() || v.Step() == signin.StepDraft)
		if atCodePage {
			left, err := p.leavesCodePage(v, v.Request())
			if left {
				_, err = p.SignIns.Back(v.ctx(), v.browser, "")
			}
			if err != nil {
				return err
			}
		}
		if err := v.MayDraft(); err != nil {
			return err
		}
		return page(v)
	}
}

// wizardForm sends a form back to the first step if another tab has since opened the wizard for something else.
func (p *portal) wizardForm(submit func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		if v.SignedIn() && v.fromAnotherSignIn() {
			return signin.ErrOutOfStep
		}
		if v.SignedIn() && v.MayDraft() == nil && v.value(purposeField) != v.WizardPurpose() {
			return goTo(v, p.news(v, setupPath, "reason", reasonOtherTab))
		}
		return submit(v)
	}
}

const (
	// purposeField carries Visit.WizardPurpose in the wizard's forms.
	purposeField   = "errand"
	reasonOtherTab = "other-tab"

	reasonDraftGone = "draft-gone"
	draftGoneText   = "That page was out of date, perhaps after a change in another tab, " +
		"so the code you entered changed nothing. You can start again."
)

var wizardReasons = map[string]string{
	"backup":   "Now choose a backup, so that a lost phone needs no call to NCC.",
	"retiring": "The method you use is being retired and will soon stop working. Set up another now.",
}

var intentTexts = map[factor.Intent]string{
	factor.IntentAdd:    "You are adding a method. Any that you have now will stay.",
	factor.IntentChange: "The method you are replacing keeps working until you confirm the new one.",
	factor.IntentReset:  "Once you confirm the new method, all of your old ones are removed.",
}

func (p *portal) chooseMethodPage(v *visit) error {
	var offered []views.Choice
	for _, kind := range p.SignIns.Offered(v.Visit) {
		offered = append(offered, views.Choice{Value: string(kind), Text: factor.Title(kind)})
	}
	var onward views.Link
	v.form.Info = intentTexts[v.Intent()]
	reason := wizardReasons[v.value("reason")]
	if reason != "" && v.SignedIn() {
		v.form.Info = reason
		onward = p.onward(v.Next())
	}
	if v.value("reason") == reasonOtherTab {
		v.form.Error = "You have since started a different change in another tab. " +
			"Go on with that one here, or select Cancel."
	}
	if v.value("reason") == reasonDraftGone {
		v.form.Error = draftGoneText
	}
	return p.show(v, views.ChooseMethod(v.form, v.WizardPurpose(), offered, v.SignedIn(), onward))
}

func (p *portal) chooseMethodSubmit(v *visit) error {
	kind := factor.Kind(v.value("method"))
	if err := p.SignIns.CheckChoice(v.Visit, kind); err != nil {
		return redraw(v, err, p.chooseMethodPage)
	}
	if kind != factor.Passkey {
		return goTo(v, detailsPath(kind))
	}
	if err := p.SignIns.DraftPasskey(v.ctx(), v.browser); err != nil {
		return redraw(v, err, p.chooseMethodPage)
	}
	return goTo(v, codePath)
}

// detailsPath is the wizard's page before the code.
func detailsPath(kind factor.Kind) string {
	switch kind {
	case factor.SMS, factor.Voice:
		return link(setupPath+"/phone", "method", string(kind))
	case factor.App:
		return setupPath + "/app"
	case factor.Recovery:
		return essPath + "/recovery"
	case factor.Passkey:
	}
	return link(setupPath, "method", string(kind))
}

func (p *portal) phonePage(v *visit) error {
	kind := factor.Kind(v.value("method"))
	if !factor.ByPhone(kind) || p.SignIns.CheckChoice(v.Visit, kind) != nil {
		return goTo(v, setupPath)
	}
	if err := p.recallDraft(v, "phone"); err != nil {
		return err
	}
	return p.show(v, views.EnterPhone(v.form, v.WizardPurpose(), string(kind)))
}

func (p *portal) phoneSubmit(v *visit) error {
	if err := p.SignIns.DraftPhone(v.ctx(), v.browser, factor.Kind(v.value("method")), v.value("phone")); err != nil {
		return redraw(v, err, p.phonePage)
	}
	return goTo(v, v.backToCode())
}

func (p *portal) appPage(v *visit) error {
	var platforms []views.ChoiceGroup
	for _, platform := range factor.Platforms {
		group := views.ChoiceGroup{Name: platform.Name}
		for _, app := range platform.Apps {
			group.Choices = append(group.Choices, views.Choice{Value: app, Text: app})
		}
		platforms = append(platforms, group)
	}
	if err := p.recallDraft(v, "app"); err != nil {
		return err
	}
	return p.show(v, views.ChooseApp(v.form, v.WizardPurpose(), platforms))
}

func (p *portal) appSubmit(v *visit) error {
	if err := p.SignIns.DraftApp(v.ctx(), v.browser, v.value("app")); err != nil {
		return redraw(v, err, p.appPage)
	}
	return goTo(v, codePath)
}

// recallDraft fills a field with what it held before the user came Back.
func (p *portal) recallDraft(v *visit, field string) error {
	if v.Request().Method != get {
		return nil
	}
	draft, err := p.SignIns.LastDraft(v.ctx(), v.browser)
	v.form.Values.Set(field, map[string]string{"phone": draft.Number, "app": draft.App}[field])
	return err
}
