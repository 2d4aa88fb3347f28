package config

import (
	"net/url"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestAMailboxAtMicrosoftIsKnownByItsHost(t *testing.T) {
	for host, want := range map[string]bool{
		"smtp.office365.com": true, "SMTP.Office365.us": true, "smtp.office365.com.agency.example": false,
		"agency.mail.protection.office365.us": false,
	} {
		settings := MailSettings{SMTPURL: "smtp://" + host + ":587", MailFrom: "a@agency.example"}
		plan := Plan{Public: &url.URL{Host: "hr.agency.example"}}
		settings.smtp(&Checker{}, &plan)
		kit.Equal(t, host, plan.MailByExchange, want)
	}
}
