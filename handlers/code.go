package handlers

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/skip2/go-qrcode"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

func (p *portal) codePage(v *visit) error {
	prompt, err := p.SignIns.Prompt(v.ctx(), v.browser)
	if err != nil {
		return err
	}
	inWizard := prompt.MethodID == 0
	page := views.Prompt{
		Kind:     string(prompt.Kind),
		Label:    prompt.Label,
		Left:     prompt.Left,
		Terms:    string(prompt.Terms),
		Ceremony: prompt.Ceremony,
		Wizard:   inWizard,
		Backup:   inWizard && v.Pending(),
	}
	if factor.ByPhone(prompt.Kind) {
		page.Number = prompt.Number.National()
		page.Delivery = deliveryView(prompt)
		page.Message = int64(prompt.Message)
		page.ResendIn = prompt.ResendIn
	}
	if v.form.Done != "" && page.Delivery.Lost {
		v.form.Done, v.form.Info = "", "Your earlier code no longer works."
	}
	if prompt.AppKey != "" {
		page.QR, err = qrImage(prompt.AppURL)
		if err != nil {
			return err
		}
		page.AppKey = inFours(prompt.AppKey)
		page.AppURL = prompt.AppURL
	}
	v.form.Info = strings.TrimSpace(v.form.Info + " " + standingNotice(prompt))
	page.Instead, page.Others = p.otherWays(prompt, v.WizardPurpose())
	return p.show(v, views.EnterCode(v.form, page))
}

// standingNotice is what a code page says after any news.
func standingNotice(prompt factor.Prompt) string {
	switch {
	case len(prompt.Replaces) > 0:
		return removalNotice(prompt.Replaces)
	case prompt.Retired != "":
		return factor.Title(prompt.Retired) + " is no longer offered. " +
			"Once you are signed in, change your method in Self-Service."
	case prompt.Synced:
		return "Your default passkey is synced between devices, which this site does not allow. " +
			"Once you are signed in, replace it in Self-Service."
	}
	return ""
}

func removalNotice(methods []factor.Method) string {
	var names []string
	for _, method := range methods {
		names = append(names, factor.Describe(method))
	}
	return "Confirming this method removes " + strings.Join(names, "; ") + "."
}

func (p *portal) codeSubmit(v *visit) error {
	terms := factor.Terms(v.value("terms"))
	if next := v.tabsPage(); v.form.Values.Has("next") {
		v.browser.Next = &next
	}
	result, err := p.SignIns.Answer(v.ctx(), v.browser, terms, v.value("code"), v.checked("backup"))
	kind := v.Asked()
	if kind != "" && !result.Repeated {
		p.countSignInStep(string(kind), result, err)
	}
	if err != nil {
		return redraw(v, err, p.codePage)
	}
	if result.Repeated {
		result.Next = v.tabsPage()
	}
	return p.proceed(v, result)
}

func (p *portal) resendSubmit(v *visit) error {
	return p.resent(v, p.SignIns.Resend(v.ctx(), v.browser, v.number("seen")), codePath, "resent", p.codePage)
}

// resent reports what came of asking for another code.
func (p *portal) resent(v *visit, err error, path, done string, page func(*visit) error) error {
	if errors.Is(err, factor.ErrNewerCode) {
		done = doneNewerCode
	} else if err != nil {
		return redraw(v, err, page)
	}
	return refresh(v, p.news(v, path, "done", done, "backup", v.value("backup")))
}

// backToCode keeps the page's tick.
func (v *visit) backToCode() string { return link(codePath, "backup", v.value("backup")) }

func (p *portal) switchSubmit(v *visit) error {
	method := factor.MethodID(v.number("method"))
	kind := factor.Kind(v.value("kind"))
	if err := p.SignIns.Switch(v.ctx(), v.browser, method, kind); err != nil {
		return redraw(v, err, p.codePage)
	}
	return refresh(v, codePath)
}

func (p *portal) backSubmit(v *visit) error {
	if v.checked("left") {
		if err := p.SignIns.Leave(v.ctx(), v.browser); err != nil {
			return err
		}
		return &signin.EndedError{Reason: account.EndedLeft, Next: v.Next()}
	}
	if v.checked(purposeField) && v.value(purposeField) != v.WizardPurpose() {
		return goTo(v, essPath) // that wizard is over, and another tab may have begun something else
	}
	draft, err := p.SignIns.Back(v.ctx(), v.browser, factor.Terms(v.value("terms")))
	switch {
	case err != nil:
		return err
	case draft != "":
		return goTo(v, detailsPath(draft))
	case v.SignedIn():
		return goTo(v, essPath)
	}
	return goTo(v, setupPath)
}

// deliveryStatus answers the code page's polling, with nothing when there is no news to announce.
func (p *portal) deliveryStatus(v *visit) error {
	if v.User == nil && v.Ended.Reason != "" {
		return &v.Ended
	}
	// A poll can cross with the submit that renews the cookie, and must not then pull the page elsewhere.
	if !factor.ByPhone(v.Asked()) {
		return v.NoContent(http.StatusNoContent)
	}
	prompt, err := p.SignIns.Prompt(v.ctx(), v.browser)
	delivery := deliveryView(prompt)
	if err != nil || delivery.State == v.value("seen") {
		return v.NoContent(http.StatusNoContent)
	}
	if delivery.Arrived {
		v.status = statusStopPolling
	}
	return p.show(v, views.DeliveryStatus(delivery))
}

func deliveryView(prompt factor.Prompt) views.Delivery {
	delivery := prompt.Delivery
	d := views.Delivery{
		State:   string(delivery.State),
		Arrived: delivery.State == phone.Delivered,
		Lost:    delivery.State.Lost(),
	}
	switch {
	case delivery.State == phone.NotSent:
		d.Text = "We could not send your code. " + delivery.Fault.Explain(prompt.Ways)
	case d.Lost:
		d.Text = "Your code did not arrive. " + delivery.Fault.Explain(prompt.Ways)
	case delivery.State == phone.Unsure:
		d.Text = "We could not confirm that your code was sent. It may still arrive. " +
			"If it does not, select Resend code."
		d.Doubtful = true
	case prompt.Kind == factor.SMS && d.Arrived:
		d.Text = "Text delivered to your phone."
	case prompt.Kind == factor.SMS:
		d.Text = "Text sent. It usually arrives within a minute."
	case d.Arrived:
		d.Text = "Call answered. We read your code out."
	case delivery.State == phone.Ringing:
		d.Text = "Your phone is ringing."
	case delivery.State == phone.PickedUp:
		d.Text = "Call picked up. Listen for what to do."
	default:
		d.Text = "Calling you now. Answer to hear your code."
	}
	return d
}

func (p *portal) otherWays(prompt factor.Prompt, purpose string) (instead *views.Option, others []views.Option) {
	insteadText := map[factor.Kind]string{factor.SMS: "Text me instead", factor.Voice: "Call me instead"}
	if other := factor.OtherChannel[prompt.Kind]; prompt.MethodID == 0 && p.Factors.Offers(other) {
		return &views.Option{
			Text:   insteadText[other],
			Note:   "Your method will then be " + factor.Title(other) + ".",
			Action: setupPath + "/phone",
			Fields: []string{purposeField, purpose, "method", string(other), "phone", prompt.Number.National()},
		}, nil
	}
	for _, other := range prompt.Others {
		option := views.Option{
			Action: codePath + "/switch",
			Fields: []string{"method", fmt.Sprint(other.Method.ID), "kind", string(other.Kind)},
		}
		if other.Method.ID == prompt.MethodID {
			option.Text = insteadText[other.Kind]
			instead = &option
			continue
		}
		option.Text = factor.Title(other.Kind)
		name := cmp.Or(other.Method.Name, factor.Label(other.Method))
		if name != "" && other.Kind != factor.Recovery {
			option.Text += ": " + name
		}
		others = append(others, option)
	}
	return instead, others
}

// qrImage is an address that holds the image, so that the key is never in a URL that could be logged or cached.
func qrImage(content string) (string, error) {
	const pixelsPerModule = -6
	png, err := qrcode.Encode(content, qrcode.Medium, pixelsPerModule)
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(png), err
}

func inFours(key string) string {
	var groups []string
	for group := range slices.Chunk([]byte(key), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}
