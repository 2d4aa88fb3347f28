package e2e

import (
	"testing"

	"empowhr-mfa/internal/standinhr"
)

func TestWorksInEmpowHRAndSignsOut(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *standinhr.Server) {
		p := s.enrolled("JDOE", number)
		p.open(standinhr.AddressForm)
		p.fill("Address", "1 Sample St")
		p.press("Save")
		equal(t, "saved", empowHR.Saved("JDOE"), "1 Sample St")
		p.open(standinhr.Home)
		p.sees("The record of JDOE")
		p.press("Sign out")
		p.sees("You are signed out")
		equal(t, "PeopleSoft's token", p.http().cookie("PS_TOKEN"), "")
	})
}
