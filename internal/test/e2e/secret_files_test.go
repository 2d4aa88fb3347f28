package e2e

import (
	"net/http"
	"net/url"
	"testing"

	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/internal/test/kit"
)

func withTwilioTokenIn(file kit.SecretFile) option {
	return func(s *site) {
		s.settings.TwilioAuthToken = ""
		s.settings.TwilioAuthTokenFile = file.Path
	}
}

func TestARotatedTwilioTokenSendsWithoutARestart(t *testing.T) {
	t.Parallel()
	file := kit.NewSecretFile(t, "stale")
	s := newSite(t, withTwilioTokenIn(file))
	file.Write(twilioToken)
	s.enrolled("JDOE", number).mustBeSignedIn(true)
}

func TestARotatedTwilioTokenVerifiesCallbacksWithoutARestart(t *testing.T) {
	t.Parallel()
	file := kit.NewSecretFile(t, "old")
	s := newSite(t, withTwilioTokenIn(file))
	signedWith := func(token string) int {
		address := s.url + "/mfa/hooks/twilio/sms"
		form := url.Values{"From": {number}, "Body": {"HELP"}, "MessageSid": {"SM1"}}
		status, _ := s.twilio.postSigned(address, form, twilioSignature(token, address, form))
		return status
	}
	file.Write("new")
	equal(t, "a stranger's", signedWith("guess"), http.StatusForbidden)
	equal(t, "the old, while Twilio still uses it", signedWith("old"), http.StatusOK)
	equal(t, "the new", signedWith("new"), http.StatusOK)
	equal(t, "the old, after that", signedWith("old"), http.StatusForbidden)
}

func TestARotatedUpstreamSecretIsSentWithoutARestart(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		file := kit.NewSecretFile(t, "stale-"+sharedSecret)
		s.restart(func(s *site) {
			s.settings.UpstreamSecret = ""
			s.settings.UpstreamSecretFile = file.Path
		})
		c := s.enrolled("JDOE", number).http()
		equal(t, "with the stale one", c.get(empowhr.Home).status, http.StatusForbidden)
		file.Write("x")
		c.get(empowhr.Home)
		c.get(empowhr.Home)
		for _, request := range empowHR.Requests() {
			equal(
				t,
				"with one that is too short in the file",
				request.Header.Get("PS_SSO_SECRET"),
				"stale-"+sharedSecret,
			)
		}
		file.Write(sharedSecret)
		c.get(empowhr.Home)
		contains(t, c.get(empowhr.Home).body, "The record of JDOE")
	}))
}
