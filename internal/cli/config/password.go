package config

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/password/peoplesoft"
	"empowhr-mfa/internal/signin"
)

// PasswordSettings says how passwords are checked. MFA_PASSWORDS itself is among the data settings, because every
// command must know whether the portal keeps them.
type PasswordSettings struct {
	PasswordAttempts  *int     `help:"Wrong passwords in a row that lock password sign-in."`
	PasswordHelpURL   string   `help:"Where a forgotten password is recovered, with an outside source."`
	PasswordChangeURL string   `help:"Where a password is changed, with an outside source."`
	ServiceIDs        []string `name:"service-ids" help:"More IDs whose passwords never go to the source."`
	PeoplesoftSettings
	LDAPSettings
}

// mostAttempts is the most that NIST SP 800-63B allows.
const mostAttempts = 100

// PasswordPlan is those settings, checked.
type PasswordPlan struct {
	// Source is nil while the portal keeps the passwords.
	Source             password.Source
	Attempts           int
	HelpURL, ChangeURL string
	ServiceIDs         []string
}

// PasswordPlan checks the settings for a keeper.
func (s *PasswordSettings) PasswordPlan(c *Checker, keeper install.Keeper, rosterUser string) PasswordPlan {
	plan := PasswordPlan{ServiceIDs: tidy(slices.Concat(peoplesoft.DeliveredIDs, s.ServiceIDs, []string{rosterUser}))}
	if s.PasswordAttempts != nil {
		plan.Attempts = *s.PasswordAttempts
		c.Require(plan.Attempts >= 1 && plan.Attempts <= mostAttempts, "MFA_PASSWORD_ATTEMPTS",
			fmt.Sprintf("must be from 1 to %d", mostAttempts))
	}
	plan.HelpURL = c.page("MFA_PASSWORD_HELP_URL", s.PasswordHelpURL)
	plan.ChangeURL = c.page("MFA_PASSWORD_CHANGE_URL", s.PasswordChangeURL)
	c.faults = append(c.faults, keeper.Check())
	if keeper == install.PeopleSoft {
		plan.Source = s.peopleSoftSite(c)
	}
	if keeper == install.LDAP {
		plan.Source = s.directory(c)
	}
	return plan
}

// page checks the address of a page that people are sent to, which may be empty.
func (c *Checker) page(name, value string) string {
	value = strings.TrimSpace(value)
	if value == "" || signin.LocalPath(value) != "" {
		return value
	}
	return c.secureURL(name, value, "https://passwords.agency.example/, or to a path on this site").String()
}

// Apply gives the rules their password policy. count is told of each check at an outside source.
func (plan PasswordPlan) Apply(accounts *account.Service, log *slog.Logger, count func(outcome string)) {
	accounts.Passwords = account.PasswordPolicy{
		Outside:    plan.Source != nil,
		Attempts:   plan.Attempts,
		HelpURL:    plan.HelpURL,
		ChangeURL:  plan.ChangeURL,
		ServiceIDs: plan.ServiceIDs,
	}
	if plan.Source != nil {
		accounts.Passwords.Source = password.NewGuard(plan.Source, log, count)
	}
}
