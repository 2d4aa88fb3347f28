package config

import (
	"cmp"
	"net/url"
	"regexp"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone/twilio"
)

// TwilioSettings is the Twilio account.
type TwilioSettings struct {
	TwilioAccountSID    string `name:"twilio-account-sid" help:"Needed while twilio is a carrier."`
	TwilioAuthToken     string `help:"Likewise."`
	TwilioAuthTokenFile string `help:"File that holds the above."`
	TwilioFrom          string `help:"Sender: a number, a short code or a Messaging Service SID."`
	TwilioVoiceFrom     string `help:"Number that calls come from, if not the sender."`

	TwilioAPIKeySID        string `name:"twilio-api-key-sid" help:"API key to send with, in place of the auth token."`
	TwilioAPIKeySecret     string `name:"twilio-api-key-secret" help:"The API key's secret."`
	TwilioAPIKeySecretFile string `name:"twilio-api-key-secret-file" help:"File that holds the above."`

	TwilioAPIURL string `name:"twilio-api-url" default:"https://api.twilio.com" help:"For a proxy or a test server."`
}

var (
	accountSID = regexp.MustCompile(`^AC[A-Za-z0-9]+$`)
	keySID     = regexp.MustCompile(`^SK[A-Za-z0-9]+$`)
	authToken  = regexp.MustCompile(`^[A-Za-z0-9]+$`)
	textSender = regexp.MustCompile(`^(\+\d{8,15}|\d{5,6}|MG[0-9a-fA-F]{32})$`)
	callSender = regexp.MustCompile(`^\+\d{8,15}$`)
)

func (s *TwilioSettings) twilio(c *Checker, p factor.Policy, public *url.URL) *twilio.Client {
	t := &twilio.Client{
		AccountSID: s.TwilioAccountSID,
		From:       s.TwilioFrom,
		CallFrom:   cmp.Or(s.TwilioVoiceFrom, s.TwilioFrom),
		AuthToken:  c.secret("MFA_TWILIO_AUTH_TOKEN", s.TwilioAuthToken, s.TwilioAuthTokenFile),
		PublicURL:  public.String(),
	}
	if !p.Works(factor.SMS) && !p.Works(factor.Voice) {
		return t
	}
	const orElse = ", or take sms and voice out of MFA_METHODS"
	t.APIURL = c.secureURL("MFA_TWILIO_API_URL", s.TwilioAPIURL, "https://api.twilio.com").String()
	c.Require(accountSID.MatchString(t.AccountSID), "MFA_TWILIO_ACCOUNT_SID",
		"must be set to the SID that begins with AC"+orElse)
	c.Require(authToken.MatchString(t.AuthToken.Value()), "MFA_TWILIO_AUTH_TOKEN",
		"must be set to the account's auth token, all letters and digits"+orElse)
	c.Require(textSender.MatchString(t.From), "MFA_TWILIO_FROM",
		"must be set to a number like +12025550100, a short code or a Messaging Service SID"+orElse)
	c.Require(t.CallFrom == "" || !p.Works(factor.Voice) || callSender.MatchString(t.CallFrom), "MFA_TWILIO_VOICE_FROM",
		"must be set to a number like +12025550100: calls cannot come from a short code or a Messaging Service")
	if s.TwilioAPIKeySID != "" || s.TwilioAPIKeySecret != "" || s.TwilioAPIKeySecretFile != "" {
		s.useAPIKey(c, p, t)
	}
	return t
}

func (s *TwilioSettings) useAPIKey(c *Checker, p factor.Policy, t *twilio.Client) {
	t.KeySID = s.TwilioAPIKeySID
	t.KeySecret = c.secret("MFA_TWILIO_API_KEY_SECRET", s.TwilioAPIKeySecret, s.TwilioAPIKeySecretFile)
	if p.Works(factor.SMS) {
		t.KeyCreates = append(t.KeyCreates, twilio.Messages)
	}
	if p.Works(factor.Voice) {
		t.KeyCreates = append(t.KeyCreates, twilio.Calls)
	}
	c.Require(keySID.MatchString(t.KeySID), "MFA_TWILIO_API_KEY_SID",
		"must be set to the API key's SID, which begins with SK")
	c.Require(authToken.MatchString(t.KeySecret.Value()), "MFA_TWILIO_API_KEY_SECRET",
		"must be set to the API key's secret, all letters and digits")
	c.Require(t.AuthToken.Value() != "", "MFA_TWILIO_AUTH_TOKEN",
		"is needed beside an API key, because Twilio's callbacks are signed with it")
}
