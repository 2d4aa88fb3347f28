package demo

import (
	"strings"
	"testing"

	"empowhr-mfa/mail"
)

func TestAnEmailsLinkSaysWhatItDoes(t *testing.T) {
	for link, want := range map[string]string{
		mail.PasswordPath:      "Choose a password</a>",
		mail.PersonalEmailPath: "Confirm this address</a>",
		mail.ReportPath:        "This wasn't me</a>",
		"":                     "</details>",
	} {
		var page strings.Builder
		err := email(message{Subject: "Subject", Link: link}).Render(t.Context(), &page)
		if err != nil || !strings.HasSuffix(strings.TrimSpace(page.String()), want) {
			t.Errorf("link %q: got %s (%v), want it to end in %s", link, page.String(), err, want)
		}
	}
}
