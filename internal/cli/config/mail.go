package config

import (
	"cmp"
	"fmt"
	netmail "net/mail"
	"net/url"
	"regexp"

	"empowhr-mfa/mail"
)

// MailSettings says how email is sent.
type MailSettings struct {
	SMTPURL       string `name:"smtp-url" help:"smtp:// or smtps://, with optional credentials."`
	SMTPURLFile   string `name:"smtp-url-file" help:"File that holds the above."`
	MailFrom      string `help:"Sender of emails."`
	MailPerMinute int    `help:"Most emails a minute from the whole site; 0 paces only bulk mail."`
	MailPerDay    int    `help:"Most emails in 24 hours from the whole site; 0 for no cap."`

	SMTPAuth             string `name:"smtp-auth" help:"Mechanism for signing in, such as login."`
	SMTPNoTLS            bool   `name:"smtp-no-tls" help:"Use an inner relay without TLS or credentials."`
	SMTPTokenURL         string `name:"smtp-token-url" help:"OAuth token endpoint, for XOAUTH2."`
	SMTPClientID         string `name:"smtp-client-id" help:"OAuth client ID."`
	SMTPClientSecret     string `name:"smtp-client-secret" help:"OAuth client secret."`
	SMTPClientSecretFile string `name:"smtp-client-secret-file" help:"File that holds the above."`
	SMTPScope            string `name:"smtp-scope" help:"OAuth scope, if not that of Microsoft 365."`
}

const microsoftScope = "https://outlook.office365.com/.default"

func (s *MailSettings) smtp(c *Checker, plan *Plan) mail.Sender {
	c.Require(s.MailPerMinute >= 0, "MFA_MAIL_PER_MINUTE", "must be 0 or more")
	c.Require(s.MailPerDay >= 0, "MFA_MAIL_PER_DAY", "must be 0 or more")
	from, fromErr := netmail.ParseAddress(s.MailFrom)
	c.Require(fromErr == nil, "MFA_MAIL_FROM", `must be set to an address, like "EmpowHR <no-reply@agency.example>"`)
	from = cmp.Or(from, &netmail.Address{})
	address := c.secret("MFA_SMTP_URL", s.SMTPURL, s.SMTPURLFile)
	server, err := url.Parse(address.Value())
	if err != nil {
		c.Require(false, "MFA_SMTP_URL", "is not a URL; percent-encode any @ : / # ? or % in the password")
		return nil
	}
	if _, err := mail.NewSMTP(server, from); err != nil {
		c.Require(false, "MFA_SMTP_URL", fmt.Sprintf("must be set, since every security change is emailed: %v", err))
		return nil
	}
	plan.MailByExchange = exchangeHost.MatchString(server.Hostname())
	sender, err := mail.NewSMTPWith(server, from, mail.SMTPOptions{
		PublicHost: plan.Public.Hostname(),
		Mechanism:  s.SMTPAuth,
		NoTLS:      s.SMTPNoTLS,
		OAuth:      s.oauth(c),
		URL:        address,
	})
	c.Require(err == nil, "MFA_SMTP_URL", fmt.Sprintf("and the other MFA_SMTP_ settings do not fit: %v", err))
	return sender
}

func (s *MailSettings) oauth(c *Checker) *mail.OAuth {
	clientSecret := c.secret("MFA_SMTP_CLIENT_SECRET", s.SMTPClientSecret, s.SMTPClientSecretFile)
	client := mail.OAuth{
		TokenURL:     s.SMTPTokenURL,
		ClientID:     s.SMTPClientID,
		ClientSecret: clientSecret.Value(),
		Scope:        s.SMTPScope,
	}
	if client == (mail.OAuth{}) {
		return nil
	}
	client.Scope = cmp.Or(client.Scope, microsoftScope)
	client.Secret = clientSecret
	return &client
}

// exchangeHost matches where a mailbox at Microsoft 365 submits mail, in the commercial and the government clouds.
var exchangeHost = regexp.MustCompile(`(?i)^(smtp|outlook)[\w.-]*\.(office365\.(com|us)|office\.com|apps\.mil)$`)
