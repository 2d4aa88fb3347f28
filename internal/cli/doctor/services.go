package doctor

import (
	"context"

	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/aws"
	"empowhr-mfa/internal/phone/twilio"
	"empowhr-mfa/mail"
)

// Services is the outside parties that the portal talks to. One that is not set up is nil.
type Services struct {
	Passwords password.Source
	Mail      mail.Sender
	Carriers  []phone.Carrier
	EAuth     *eauth.Client
	Gateway   *gateway.Gateway
	// Policy says whether the carriers are needed.
	Policy factor.Policy
}

// Services checks that each outside party answers.
func (e *Examination) Services(ctx context.Context, s Services) {
	if s.Passwords != nil {
		asking, cancel := context.WithTimeout(ctx, password.Deadline)
		defer cancel()
		e.Find("password source", s.Passwords.Check(asking), "mend what it names in the "+s.Passwords.Name()+
			" settings or server; then try a real password with `user try-password`")
	}
	smtp, is := s.Mail.(*mail.SMTP)
	if is {
		e.Find("mail server", smtp.Check(ctx), "check the host, port and credentials in MFA_SMTP_URL, "+
			"the other MFA_SMTP_ settings, and that "+
			"the server offers TLS with a trusted certificate")
	}
	if s.Policy.Works(factor.SMS) || s.Policy.Works(factor.Voice) {
		for _, carrier := range s.Carriers {
			e.carrier(ctx, carrier)
		}
	}
	if s.EAuth != nil {
		e.Find("eAuth", s.EAuth.Check(ctx), "the eAuth settings must agree with its discovery document, and "+
			"MFA_EAUTH_ISSUER be exactly the issuer there and reachable from this machine")
	}
	if s.Gateway != nil {
		e.Find("EmpowHR", s.Gateway.Check(ctx), "check MFA_UPSTREAM_URL, and that EmpowHR is running and "+
			"admits this machine")
	}
}

func (e *Examination) carrier(ctx context.Context, carrier phone.Carrier) {
	if client, is := carrier.(*aws.Client); is {
		e.Find("AWS", client.Check(ctx), "mend what it names; check AWS_REGION, the credentials, and the IAM rights "+
			"in docs/carriers.md")
	}
	if client, is := carrier.(*twilio.Client); is {
		e.Find("Twilio", client.Check(ctx), "check MFA_TWILIO_ACCOUNT_SID and MFA_TWILIO_AUTH_TOKEN, and that "+
			"this machine can reach MFA_TWILIO_API_URL")
	}
}
