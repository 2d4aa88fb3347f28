package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"testing"
)

func TestAFaultThatStopsEveryTextIsAnErrorForOperators(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	blamesUs := func(p *person, code int) {
		p.sees("A fault on our side")
		p.doesNotSee("Select Resend", "select Resend")
		logged := regexp.MustCompile(fmt.Sprintf(`"level":"ERROR".*":%d\b`, code))
		equal(t, fmt.Sprint("an error is logged for ", code), logged.MatchString(s.log.String()), true)
	}
	for _, code := range []int{21660, 10001} {
		s.twilio.refuse(http.StatusBadRequest, code)
		blamesUs(s.atCodePage("JDOE"), code)
	}
	s.twilio.behave(func(_ http.ResponseWriter, r *http.Request) bool {
		s.twilio.report(r.PostForm, "undelivered:30033")
		return false
	})
	blamesUs(s.atCodePage("JDOE"), 30033)
}

func TestAnAPIKeySendsAndTheTokenSignsCallbacks(t *testing.T) {
	t.Parallel()
	s := newSite(t, noResendWait, func(s *site) {
		s.settings.TwilioAPIKeySID = twilioKey
		s.settings.TwilioAPIKeySecret = twilioKeySecret
	})
	s.twilio.grantKey("/Messages.json", "/Calls.json")
	s.enrolled("JDOE", number)
	p := s.atCodePage("JDOE")
	p.press("Call me instead")
	p.enters(s.twilio.code(number))
	p.isAt("/mfa/home")

	s.twilio.grantKey()
	s.atCodePage("JDOE").sees("A fault on our side")
}

func TestDoctorAsksOfAnAPIKeyOnlyTheRightsInUse(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.addsUser("JDOE")
	i.twilio.grantKey("/Messages.json")
	key := func(more ...string) {
		i.extra = append(
			[]string{"MFA_TWILIO_API_KEY_SID=" + twilioKey, "MFA_TWILIO_API_KEY_SECRET=" + twilioKeySecret},
			more...)
	}
	key("MFA_METHODS=sms,app")
	contains(t, i.runs("doctor"), "ok    Twilio")
	for setting, says := range map[string]string{
		"MFA_METHODS=sms,voice,app":       "must create Calls",
		"MFA_TWILIO_API_KEY_SECRET=wrong": "error 20003",
		"MFA_TWILIO_AUTH_TOKEN=wrong":     "with the auth token",
		"MFA_TWILIO_AUTH_TOKEN=":          "callbacks are signed with it",
		"MFA_TWILIO_API_KEY_SECRET=":      "MFA_TWILIO_API_KEY_SECRET must be set",
		"MFA_TWILIO_API_KEY_SID=":         "MFA_TWILIO_API_KEY_SID must be set",
	} {
		key(setting)
		contains(t, i.fails("doctor"), says)
	}
	equal(t, "sent", i.twilio.requestCount(), 0)
}
