package cli

import (
	"log/slog"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/db"
	"empowhr-mfa/handlers"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone/aws"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/internal/signin"
)

// Portal is the product, wired. serve, demo and the tests all build it here.
type Portal struct {
	Handler  *echo.Echo
	Accounts *account.Service
	Factors  *factor.Service
	Rosters  *roster.Service
	Pulls    *pull.Service
	Outbox   *outbox.Worker
	Watcher  *alert.Watcher
	AWSNews  *aws.Reader // nil unless a queue is read
	Metrics  *monitor.Metrics
	Log      *slog.Logger

	retention account.Retention
}

// NewPortal wires the rules, the workers and the handlers together.
func NewPortal(accounts *account.Service, plan config.Plan, log *slog.Logger) (*Portal, error) {
	public := plan.Public.String()
	phones := &delivery.Service{Accounts: accounts, Carriers: plan.Carriers, Log: log}
	factors := &factor.Service{Policy: plan.Policy, Accounts: accounts, Phones: phones, Log: log}
	if plan.Policy.Works(factor.Passkey) {
		var err error
		factors.Passkeys, err = factor.NewRelyingParty(plan.Public)
		if err != nil {
			return nil, err
		}
	}
	cookies := gateway.Cookies{Host: plan.Public.Hostname(), Secure: plan.Public.Scheme == "https"}
	g := plan.Gateway
	if g != nil {
		g.Public = plan.Public
		g.UserHeader = plan.UserHeader
		g.Cookies = cookies
		g.Keys = accounts.Keys
		g.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelWarn)
	}
	e := plan.EAuth
	if e != nil {
		e.PublicURL = public
		e.Keys = accounts.Keys
		e.Clock = accounts.Clock
	}
	p := &Portal{
		Accounts: accounts,
		Factors:  factors,
		Watcher:  &alert.Watcher{Accounts: accounts, Log: log},
		Log:      log,
		Metrics:  monitor.NewMetrics(accounts.Store, accounts.Clock),

		retention: plan.Retention,
	}
	if plan.Roster != nil {
		p.Metrics.PullsEvery(plan.Roster.Every)
	}
	phones.CountSend = p.Metrics.CarrierSend
	plan.Passwords.Apply(accounts, log, p.Metrics.SourceCheck)
	accounts.SiteIdleLimit = plan.IdleLimit
	p.Rosters = &roster.Service{Accounts: accounts}
	p.Pulls = &pull.Service{Accounts: accounts, Source: plan.Roster}
	p.Outbox = &outbox.Worker{Store: accounts.Store, Keys: accounts.Keys, Clock: accounts.Clock, Log: log,
		PublicURL: public, Mail: plan.Mail, PerMinute: plan.MailPace, PerDay: plan.MailCap,
		Review: accounts.Review, Text: factors.SendWelcome}
	if plan.AWS != nil && plan.AWS.QueueURL != "" {
		p.AWSNews = &aws.Reader{Client: plan.AWS, Recorder: phones, Log: log}
	}
	strongWays := db.StrongWays{
		Cards:        plan.EAuth != nil,
		Passkeys:     plan.Policy.Works(factor.Passkey),
		RefuseSynced: plan.Policy.RefuseSynced,
	}
	p.Handler = handlers.New(handlers.Config{
		Accounts:       accounts,
		Factors:        factors,
		Alerts:         &alert.Service{Accounts: accounts},
		Rosters:        p.Rosters,
		Pulls:          p.Pulls,
		Desk:           &helpdesk.Service{Accounts: accounts, Strong: strongWays, Methods: &factors.Policy},
		SignIns:        &signin.Service{Accounts: accounts, Factors: factors, HasEAuth: plan.EAuth != nil},
		EAuth:          plan.EAuth,
		Gateway:        plan.Gateway,
		Cookies:        cookies,
		Barrier:        plan.Barrier,
		PublicURL:      plan.Public,
		GovDomain:      plan.GovDomain,
		HomePath:       plan.HomePath,
		UserHeader:     plan.UserHeader,
		StrongRoles:    plan.StrongRoles,
		TwilioSecret:   plan.TwilioToken,
		TrustedProxies: plan.Proxies,
		Log:            log,
		Metrics:        p.Metrics,
	})
	return p, nil
}
