package cli

import (
	"cmp"
	"fmt"
	netmail "net/mail"
	"net/url"

	"empowhr-mfa/mail"
)

// MailSettings says how email is sent.
type MailSettings struct {
	SMTPURL     string `name:"smtp-url" help:"smtp:// or smtps://, with optional credentials."`
	SMTPURLFile string `name:"smtp-url-file" help:"File that holds the above."`
	MailFrom    string `help:"Sender of emails."`
}

func (s *MailSettings) smtp(c *checker) mail.Sender {
	from, fromErr := netmail.ParseAddress(s.MailFrom)
	c.require(fromErr == nil, "MFA_MAIL_FROM", `must be set to an address, like "EmpowHR <no-reply@agency.example>"`)
	server, err := url.Parse(c.secret("MFA_SMTP_URL", s.SMTPURL, s.SMTPURLFile))
	if err != nil {
		c.require(false, "MFA_SMTP_URL", "is not a URL; percent-encode any @ : / # ? or % in the password")
		return nil
	}
	sender, err := mail.NewSMTP(server, cmp.Or(from, &netmail.Address{}))
	c.require(err == nil, "MFA_SMTP_URL", fmt.Sprintf("must be set, since every security change is emailed: %v", err))
	return sender
}
