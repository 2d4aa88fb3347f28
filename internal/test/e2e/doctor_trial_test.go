package e2e

import (
	"fmt"
	"testing"

	"github.com/emersion/go-smtp"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/standin/aws"
)

func TestDoctorSendsOneTestEmail(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	const to = "operator@agency.example"
	contains(t, i.runs("doctor", "--email", to), "ok    test email")
	for _, typed := range []string{"", "operator", to + ", " + to} {
		contains(t, i.fails("doctor", "--email", typed), "--email must be one address")
	}
	contains(t, i.fails("doctor", "--email", to, "--phone", "555"), "--phone: not a phone number")
	contains(t, i.fails("doctor", "--email", "josé@agency.example"), "FAIL  test email", "SMTPUTF8")
	i.smtp.verdict.Store(&smtp.SMTPError{Code: 554, Message: "Sender address rejected"})
	contains(t, i.fails("doctor", "--email", to), "FAIL  test email", "Sender address rejected", "MFA_MAIL_FROM")
	equal(t, "emails", len(i.smtp.all()), 1)
	equal(t, "recipient", i.smtp.all()[0].to, to)

	i.extra = []string{"MFA_MAIL_FROM=año@agency.example"}
	contains(t, i.fails("doctor"), "FAIL  mail server", "SMTPUTF8")
}

func TestDoctorTextsAndCallsThroughEachCarrier(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	amazon := aws.New(t)
	amazon.SelfManaged = false
	amazon.TextsPerSecond = 20
	i.extra = []string{"MFA_CARRIERS=twilio,aws", "MFA_VOICE_READ_AT_ONCE=true", "MFA_AWS_FROM=" + aws.From}
	for name, value := range amazon.Environment() {
		i.extra = append(i.extra, name+"="+value)
	}
	said := i.runs("doctor", "--phone", number)
	t.Log(said)
	contains(t, said, "20 texts a second", "text by Twilio: it reached", "call by Twilio: it reached",
		"text by aws: the carrier took it", "call by aws: the carrier took it")
	equal(t, "sent by Twilio", len(i.twilio.to(number)), 2)
	equal(t, "sent by AWS", len(amazon.To(number)), 2)
	for _, sent := range []string{fmt.Sprint(i.twilio.to(number)), fmt.Sprint(amazon.To(number))} {
		contains(t, sent, phone.TestText, "This is a test call")
		lacks(t, sent, "code")
	}

	i.addsUser("JDOE")
	i.twilio.lostTo.Store(30034)
	said = i.fails("doctor", "--phone", inPuertoRico)
	t.Log(said)
	contains(t, said, "FAIL  test text by Twilio", "error 30034", "FAIL  test text by aws: Number not served")
}
