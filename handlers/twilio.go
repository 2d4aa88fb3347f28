package handlers

import (
	"net/http"

	"empowhr-mfa/internal/phone"
)

// fromTwilio admits only what Twilio signed. The address comes from the public URL, since a proxy changes the rest.
func (p *portal) fromTwilio(handle func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		r := v.Request()
		if !phone.Signed(
			p.TwilioToken,
			p.PublicURL.String()+r.URL.RequestURI(),
			r.PostForm,
			r.Header.Get("X-Twilio-Signature"),
		) {
			p.Log.WarnContext(v.ctx(), "Twilio signature refused", "hint", "if Twilio sent it, check MFA_PUBLIC_URL "+
				"and MFA_TWILIO_AUTH_TOKEN")
			return v.String(http.StatusForbidden, "bad signature\n")
		}
		return handle(v)
	}
}

func twiML(v *visit, document phone.TwiML) error {
	return v.Blob(http.StatusOK, "text/xml; charset=utf-8", []byte(document))
}

func (p *portal) textReceived(v *visit) error {
	reply, err := p.Factors.Received(v.ctx(), phone.ParseIncoming(v.form.Values))
	if err != nil {
		return err
	}
	return twiML(v, phone.Reply(reply))
}

func (p *portal) statusReceived(v *visit) error {
	if delivery, known := phone.ParseStatus(v.form.Values, p.Factors.ReadAtOnce); known {
		if err := p.Factors.RecordDelivery(v.ctx(), v.QueryParam("ref"), delivery); err != nil {
			return err
		}
	}
	return v.NoContent(http.StatusNoContent)
}

func (p *portal) keyPressed(v *visit) error {
	script, err := p.Factors.KeyPressed(v.ctx(), v.QueryParam("ticket"))
	if err != nil {
		return err
	}
	return twiML(v, script)
}
