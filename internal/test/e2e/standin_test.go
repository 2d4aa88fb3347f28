package e2e

import (
	"testing"

	"empowhr-mfa/internal/standin/empowhr"
)

func TestWorksInEmpowHRAndSignsOut(t *testing.T) {
	everyProxy(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		p.open(empowhr.AddressForm)
		p.fill("Address", "1 Sample St")
		p.press("Save")
		equal(t, "saved", empowHR.Saved("JDOE"), "1 Sample St")
		p.open(empowhr.Home)
		p.sees("The record of JDOE")
		p.press("Sign out")
		p.sees("You are signed out")
		equal(t, "PeopleSoft's token", p.http().cookie("PS_TOKEN"), "")
	}))
}
