package config

import (
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/factor"
)

// CarrierSettings says who sends texts and calls. Each carrier's own settings are read only if it is listed.
type CarrierSettings struct {
	Carriers []string `default:"twilio" help:"Of twilio, aws, in the order to try them."`

	TwilioSettings
	AWSSettings
}

// carriers fills in the plan's carriers. It needs the plan's policy and public URL.
func (s *CarrierSettings) carriers(c *Checker, plan *Plan) {
	names := tidy(strings.Split(strings.ToLower(strings.Join(s.Carriers, ",")), ","))
	if len(names) == 0 {
		names = []string{"twilio"} // as an env file leaves it
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			c.Require(false, "MFA_CARRIERS", fmt.Sprintf("has %q twice; list each carrier once", name))
			continue
		}
		switch name {
		case "twilio":
			client := s.twilio(c, plan.Policy, plan.Public)
			plan.TwilioToken = client.AuthToken
			plan.Carriers.Add(client, true)
		case "aws":
			plan.AWS = s.aws(c, plan.Policy)
			plan.Carriers.Add(plan.AWS, plan.Policy.ReadAtOnce)
		default:
			c.Require(false, "MFA_CARRIERS", fmt.Sprintf("has %q; choose from twilio, aws", name))
		}
	}
	if plan.Policy.Works(factor.Voice) && len(plan.Carriers.Texts) > 0 {
		c.Require(len(plan.Carriers.Calls) > 0, "MFA_CARRIERS", "has no carrier for voice, since AWS calls take no "+
			"key press: set MFA_VOICE_READ_AT_ONCE=true, add twilio, or take voice out of MFA_METHODS")
	}
}
