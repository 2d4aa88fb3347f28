package e2e

import (
	"net/http"
	"testing"
)

const inPuertoRico = "+17875550143"

func TestACallerPastTheDaysLimitIsOfferedAText(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.aws.CallsPerDay = 1
		s.enrolledThroughAWS(browser(), byCall)
		p := browser()
		p.startsSignIn("JDOE")
		p.sees("all the calls that we can place", "select Text me instead")
		p.press("Text me instead")
		p.enters(s.aws.Code(number))
		p.mustBeSignedIn(true)
	}, awsAlone)
}

func TestATerritoryGoesByTheCarrierThatServesIt(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.givesNumber(byText, inPuertoRico)
		p.enters(s.twilio.code(inPuertoRico))
		s.deliver()

		s.twilio.refuse(http.StatusBadRequest, 21408)
		p = browser()
		p.startsSignIn("JDOE")
		p.sees("does not reach this number", "Call me instead")
		equal(s.t, "NCC sees", s.file("JDOE").Deliveries[0].Outcome, "Number not served")
	}, carriedBy("aws", "twilio"))
}
