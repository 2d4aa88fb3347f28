package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/policy"
)

// FactorSettings says which second steps are offered, and how codes are sent.
type FactorSettings struct {
	Methods         []string      `default:"sms,voice,app" help:"Of sms, voice, app, passkey, recovery."`
	RetiringMethods []string      `help:"Methods that still work, but whose users are led to another."`
	ResendWait      time.Duration `default:"20s" help:"Wait before Resend code."`
	HourlySendLimit int           `default:"5000" help:"Most texts and calls in an hour, for the whole site."`
	VoiceReadAtOnce bool          `help:"Read a call's code without a key press, where Twilio cannot call back."`

	PasskeySignIn        bool `help:"Let a passkey sign in with no password, and be a first method."`
	RefuseSyncedPasskeys bool `help:"Refuse passkeys that can be copied between devices."`
}

func (s *FactorSettings) policy(c *Checker) factor.Policy {
	p := MethodPolicy(c, s.Methods, s.RetiringMethods, s.ResendWait)
	p.HourlyCap = s.HourlySendLimit
	p.ReadAtOnce = s.VoiceReadAtOnce
	p.PasskeyAlone = s.PasskeySignIn
	p.RefuseSynced = s.RefuseSyncedPasskeys
	const needsPasskeys = "needs passkey in MFA_METHODS; add it there, or turn this off"
	c.Require(!p.PasskeyAlone || p.Works(factor.Passkey), "MFA_PASSKEY_SIGN_IN", needsPasskeys)
	c.Require(!p.RefuseSynced || p.Works(factor.Passkey), "MFA_REFUSE_SYNCED_PASSKEYS", needsPasskeys)
	c.Require(s.HourlySendLimit > 0, "MFA_HOURLY_SEND_LIMIT", "must be 1 or more")
	return p
}

// MethodPolicy checks which methods are offered.
func MethodPolicy(c *Checker, methods, retiring []string, resendWait time.Duration) factor.Policy {
	kinds := func(name string, list []string, allowed []factor.Kind, remedy string) []factor.Kind {
		var found []factor.Kind
		for _, item := range tidy(list) {
			kind := factor.Kind(strings.ToLower(item))
			c.Require(slices.Contains(allowed, kind), name, fmt.Sprintf("has %q; %s", item, remedy))
			found = append(found, kind)
		}
		return found
	}
	p := factor.Policy{ResendWait: resendWait}
	p.Methods = kinds("MFA_METHODS", methods, factor.Kinds, "choose from sms, voice, app, passkey, recovery")
	p.Retiring = kinds("MFA_RETIRING_METHODS", retiring, p.Methods, "a retiring method must still be in MFA_METHODS")
	c.Require(p.Offers(factor.SMS) || p.Offers(factor.Voice) || p.Offers(factor.App),
		"MFA_METHODS", "must include sms, voice or app, not retiring, for new users to set up")
	c.Require(resendWait >= 0 && resendWait < policy.CodeLife, "MFA_RESEND_WAIT",
		fmt.Sprintf("must be from 0s to under %gm", policy.CodeLife.Minutes()))
	return p
}
