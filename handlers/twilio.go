package handlers

import (
	"cmp"
	"net/http"

	"empowhr-mfa/internal/phone/twilio"
	"empowhr-mfa/internal/secret"
)

// fromTwilio admits only what Twilio signed. The address comes from the public URL, since a proxy changes the rest.
func (p *portal) fromTwilio(handle func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		r := v.Request()
		address := p.PublicURL.String() + r.URL.RequestURI()
		var signed bool
		cmp.Or(p.TwilioSecret, secret.Fixed(p.TwilioToken)).Offer(func(token string) (refused bool) {
			signed = twilio.Signed(token, address, r.PostForm, r.Header.Get(twilio.SignatureHeader))
			return !signed
		})
		if !signed {
			p.Log.WarnContext(v.ctx(), "Twilio signature refused",
				"hint", "if Twilio sent it, check MFA_PUBLIC_URL and MFA_TWILIO_AUTH_TOKEN")
			return v.String(http.StatusForbidden, "bad signature\n")
		}
		return handle(v)
	}
}

func twiML(v *visit, document twilio.TwiML) error {
	return v.Blob(http.StatusOK, "text/xml; charset=utf-8", []byte(document))
}

func (p *portal) textReceived(v *visit) error {
	reply, err := p.Factors.Phones.Received(v.ctx(), twilio.ParseIncoming(v.form.Values))
	if err != nil {
		return err
	}
	return twiML(v, twilio.Reply(reply))
}

func (p *portal) statusReceived(v *visit) error {
	delivery, known := twilio.ParseStatus(v.form.Values, p.Factors.ReadAtOnce)
	if !known {
		return v.NoContent(http.StatusNoContent)
	}
	if err := p.Factors.Phones.RecordDelivery(v.ctx(), v.QueryParam(twilio.RefParam), delivery); err != nil {
		return err
	}
	return v.NoContent(http.StatusNoContent)
}

func (p *portal) keyPressed(v *visit) error {
	speech, err := p.Factors.KeyPressed(v.ctx(), v.QueryParam(twilio.TicketParam))
	if err != nil {
		return err
	}
	return twiML(v, twilio.Say(speech))
}
