package cli

import (
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
)

// CarrierSettings says who sends texts and calls. Each carrier's own settings are read only if it is listed.
type CarrierSettings struct {
	Carriers []string `default:"twilio" help:"Of twilio, aws, in the order to try them."`

	TwilioSettings
}

// carriers fills in the plan's carriers. It needs the plan's policy and public URL.
func (s *CarrierSettings) carriers(c *checker, plan *Plan) {
	names := tidy(strings.Split(strings.ToLower(strings.Join(s.Carriers, ",")), ","))
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			c.require(false, "MFA_CARRIERS", fmt.Sprintf("has %q twice; list each carrier once", name))
			continue
		}
		switch name {
		case "twilio":
			client := s.twilio(c, plan.Policy, plan.Public)
			plan.TwilioToken = client.AuthToken
			plan.Carriers.Add(client, true)
		default:
			c.require(false, "MFA_CARRIERS", fmt.Sprintf("has %q; choose from twilio, aws", name))
		}
	}
	requireCarriers(c, plan.Policy, names, plan.Carriers)
}

func requireCarriers(c *checker, p factor.Policy, names []string, carriers phone.Carriers) {
	if p.Works(factor.SMS) || p.Works(factor.Voice) {
		c.require(
			len(names) > 0,
			"MFA_CARRIERS",
			"must list twilio, aws or both, or take sms and voice out of MFA_METHODS",
		)
	}
	if p.Works(factor.Voice) && len(carriers.Texts) > 0 {
		c.require(len(carriers.Calls) > 0, "MFA_CARRIERS", "has no carrier for voice, since AWS calls take no key "+
			"press: set MFA_VOICE_READ_AT_ONCE=true, add twilio, or take voice out of MFA_METHODS")
	}
}
