package cli

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/aws"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/mail"
)

// Settings is what serve needs besides the data settings. Each subject has a file, with its fields and their checks.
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
}

// settingFlags lists the flags that every command takes, and those of a command tagged `settings`. Other flags, such
// as --force, must never come from the environment, so on such a command they are required, or tagged `option`.
func settingFlags(parser *kong.Kong) []*kong.Flag {
	flags := slices.Clone(parser.Model.Flags)
	for _, command := range parser.Model.Leaves(true) {
		if command.Tag.Has("settings") {
			flags = append(flags, command.Flags...)
		}
	}
	return slices.DeleteFunc(flags, func(flag *kong.Flag) bool {
		return flag == parser.Model.HelpFlag || flag.Required || flag.Tag.Has("option")
	})
}

func variableOf(flag *kong.Flag) string {
	return "MFA_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// nameVariables gives each setting its environment variable.
func nameVariables(parser *kong.Kong) error {
	for _, flag := range settingFlags(parser) {
		flag.Envs = []string{variableOf(flag)}
		flag.Tag.Envs = flag.Envs
		// A pointer's default depends on other settings, so an env file has no value to give it but the empty one.
		value, set := os.LookupEnv(flag.Envs[0])
		if set && value == "" && flag.Target.Kind() == reflect.Pointer {
			flag.Tag.Envs = nil
		}
	}
	return nil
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
	TwilioToken string
	Carriers    phone.Carriers
	AWS         *aws.Client // nil unless it is listed
	Mail        mail.Sender
	MailPace    int // emails a minute
	EAuth       *eauth.Client
	Gateway     *gateway.Gateway
	Barrier     gateway.Barrier
	StrongRoles account.StrongRoles
	Roster      *pull.Source // nil unless the roster is pulled
}

// Plan checks the settings. Its error names each bad one and the remedy.
func (s *Settings) Plan(keeper install.Keeper) (Plan, error) {
	var c checker
	var plan Plan
	plan.Public = s.publicURL(&c)
	plan.GovDomain = s.govDomain(&c, plan.Public)
	plan.Proxies = s.proxies(&c)
	plan.Passwords = s.passwords(&c, keeper)
	plan.Passwords.ChangeURL = pathIfOwn(plan.Passwords.ChangeURL, plan.Public.String())
	plan.Policy = s.policy(&c)
	plan.UserHeader = s.userHeader(&c)
	if plan.Policy.Works(factor.Passkey) {
		_, err := factor.NewRelyingParty(plan.Public)
		c.require(err == nil, "MFA_PUBLIC_URL", fmt.Sprintf("does not suit passkey in MFA_METHODS: %v", err))
	}
	s.carriers(&c, &plan)
	plan.Mail = s.smtp(&c, plan.Public)
	plan.MailPace = s.MailPerMinute
	plan.EAuth = s.eAuth(&c)
	plan.Gateway = s.gateway(&c)
	plan.Barrier.PasswordSite = s.passwordSite(&c)
	plan.Barrier.Blocked = s.blockedPaths(&c)
	plan.Barrier.Strong = s.strongPages(&c)
	plan.HomePath = s.homePath(&c, plan.Barrier)
	plan.StrongRoles = s.strongRoles(&c)
	checkStrongWay(&c, plan)
	plan.IdleLimit = s.idleLimit(&c)
	plan.Roster = s.rosterSource(&c)
	return plan, errors.Join(c.faults...)
}
