// Package config is the settings of serve: a file for each subject, with its fields and their checks.
package config

import (
	"fmt"
	"net"
	"net/url"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/aws"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

// Settings is what serve needs besides the data settings.
// A field's name gives its flag, and the flag its variable: MailFrom is --mail-from and MFA_MAIL_FROM.
type Settings struct {
	ServingSettings
	PasswordSettings
	FactorSettings
	CarrierSettings
	MailSettings
	EmpowHRSettings
	EAuthSettings
	StrongSettings
	RosterSettings
	RetentionSettings
}

// Plan is settings that have been checked, in the form that the portal is built from.
type Plan struct {
	Public     *url.URL
	GovDomain  string // empty for no banner
	Proxies    []*net.IPNet
	Policy     factor.Policy
	Passwords  PasswordPlan
	UserHeader string
	HomePath   string // empty for /
	IdleLimit  time.Duration
	// TwilioToken checks Twilio's callbacks. Without one they are all refused.
	TwilioToken    *secret.Setting
	Carriers       phone.Carriers
	AWS            *aws.Client // nil unless it is listed
	Mail           mail.Sender
	MailPace       int  // emails a minute
	MailByExchange bool // through a mailbox at Microsoft 365
	MailCap        int  // emails in 24 hours
	EAuth          *eauth.Client
	Gateway        *gateway.Gateway
	Barrier        gateway.Barrier
	StrongRoles    account.StrongRoles
	Roster         *pull.Source // nil unless the roster is pulled
	Retention      account.Retention
}

// Plan checks the settings. Its error names each bad one and the remedy.
func (s *Settings) Plan(keeper install.Keeper) (Plan, error) {
	var c Checker
	var plan Plan
	plan.Public = s.publicURL(&c)
	plan.GovDomain = s.govDomain(&c, plan.Public)
	plan.Proxies = s.proxies(&c, plan.Public)
	plan.Passwords = s.PasswordPlan(&c, keeper, s.RosterUser)
	plan.Policy = s.policy(&c)
	plan.UserHeader = s.userHeader(&c)
	if plan.Policy.Works(factor.Passkey) {
		_, err := factor.NewRelyingParty(plan.Public)
		c.Require(err == nil, "MFA_PUBLIC_URL", fmt.Sprintf("does not suit passkey in MFA_METHODS: %v", err))
	}
	s.carriers(&c, &plan)
	plan.Mail = s.smtp(&c, &plan)
	plan.MailPace = s.MailPerMinute
	plan.MailCap = s.MailPerDay
	plan.EAuth = s.eAuth(&c)
	plan.Gateway = s.gateway(&c)
	plan.Barrier.PasswordSite = s.passwordSite(&c)
	plan.Barrier.Blocked = s.blockedPaths(&c)
	plan.Barrier.Strong = s.strongPages(&c)
	plan.HomePath = s.homePath(&c, plan.Barrier)
	plan.StrongRoles = s.strongRoles(&c)
	checkStrongWay(&c, plan)
	plan.IdleLimit = s.idleLimit(&c)
	plan.Roster = s.RosterSource(&c)
	plan.Retention = s.retention(&c)
	return plan, c.Err()
}
