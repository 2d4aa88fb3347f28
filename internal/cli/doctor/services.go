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
	"empowhr-mfa/internal/policy"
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
			"the other MFA_SMTP_ settings and MFA_MAIL_FROM, and that "+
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
		e.loginGov(s.EAuth)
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
		e.rates(ctx, client)
	}
	if client, is := carrier.(*twilio.Client); is {
		e.Find("Twilio", client.Check(ctx), "check MFA_TWILIO_ACCOUNT_SID and MFA_TWILIO_AUTH_TOKEN, and that "+
			"this machine can reach MFA_TWILIO_API_URL")
	}
}

func (e *Examination) rates(ctx context.Context, client *aws.Client) {
	rates, err := client.Rates(ctx)
	if err != nil {
		e.Skip("AWS's rate, which sms-voice:DescribePhoneNumbers did not give")
	}
	for _, rate := range rates {
		texts := policy.Count(rate.PerSecond, "text")
		switch {
		case rate.PerSecond == 0:
			e.say("note  AWS tells no rate for %s", rate.From)
		case rate.Assumed:
			e.say("note  AWS tells no rate for %s; such a number usually may send %s a second", rate.From, texts)
		default:
			e.say("note  AWS lets %s send %s a second", rate.From, texts)
		}
	}
}

// loginGov names the habits of Login.gov that only a sign-in would show.
func (e *Examination) loginGov(client *eauth.Client) {
	if !client.NoPrompt && client.IsLoginGov() {
		e.Warn("Login.gov refuses prompt=login unless it has granted your app that; ask it to, or set " +
			"MFA_EAUTH_NO_PROMPT=true")
	}
	if client.NoAuthTime {
		e.Warn(
			"MFA_EAUTH_NO_AUTH_TIME is on, so a session left open at eAuth can sign in the next person at that browser",
		)
	}
	if client.IsLoginGov() {
		e.say("note  Login.gov verifies only RS256 assertions, words its token errors as sentences, and may send " +
			"no auth_time; see docs/eauth.md")
	}
}

// Exchange warns of what a mailbox at Microsoft 365 needs. perDay is the site's cap.
func (e *Examination) Exchange(perDay int) {
	const recipientsPerDay = 10_000
	if perDay == 0 || perDay > recipientsPerDay {
		e.Warn("Microsoft 365 lets a mailbox send to 10,000 recipients a day, which invitations could spend; " +
			"set MFA_MAIL_PER_DAY=9500")
	}
	e.say("note  Microsoft 365 keeps each email, with its live link, in Sent Items; see docs/mail.md")
}
