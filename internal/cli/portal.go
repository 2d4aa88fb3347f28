package cli

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/db"
	"empowhr-mfa/handlers"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/awssms"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/internal/signin"
)

const (
	pollInterval   = 250 * time.Millisecond
	faultRest      = 2 * time.Second
	upkeepInterval = time.Minute
	schemaInterval = 10 * time.Second
	pullInterval   = 10 * time.Second
	// workerPatience frees the outbox and the audit chain from a connection that has gone silent.
	workerPatience = 10 * time.Second
)

// Portal is the product, wired. serve, demo and the tests all build it here.
type Portal struct {
	Handler  *echo.Echo
	Accounts *account.Service
	Factors  *factor.Service
	Rosters  *roster.Service
	Pulls    *pull.Service
	Outbox   *outbox.Worker
	AWSNews  *awssms.Reader // nil unless a queue is read
	Metrics  *monitor.Metrics
	Log      *slog.Logger
}

// NewPortal wires the rules, the workers and the handlers together.
func NewPortal(accounts *account.Service, plan Plan, log *slog.Logger) (*Portal, error) {
	public := plan.Public.String()
	factors := &factor.Service{Policy: plan.Policy, Accounts: accounts, Carriers: plan.Carriers, Log: log}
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
		Log:      log,
		Metrics:  monitor.NewMetrics(accounts.Store, accounts.Clock),
	}
	factors.CountSend = p.Metrics.CarrierSend
	plan.Passwords.apply(accounts, log, p.Metrics.SourceCheck)
	accounts.SiteIdleLimit = plan.IdleLimit
	p.Rosters = &roster.Service{Accounts: accounts}
	p.Pulls = &pull.Service{Accounts: accounts, Source: plan.Roster}
	p.Outbox = &outbox.Worker{Store: accounts.Store, Keys: accounts.Keys, Clock: accounts.Clock, Log: log,
		PublicURL: public, Mail: plan.Mail, PerMinute: plan.MailPace, Review: accounts.Review,
		Text: factors.SendWelcome}
	if plan.AWS != nil && plan.AWS.QueueURL != "" {
		p.AWSNews = &awssms.Reader{Client: plan.AWS, Recorder: factors, Log: log}
	}
	strongWays := db.StrongWays{Cards: plan.EAuth != nil, Passkeys: plan.Policy.Works(factor.Passkey)}
	strongWays.RefuseSynced = plan.Policy.RefuseSynced
	p.Handler = handlers.New(handlers.Config{
		Accounts:       accounts,
		Factors:        factors,
		Rosters:        p.Rosters,
		Pulls:          p.Pulls,
		Desk:           &helpdesk.Service{Accounts: accounts, Strong: strongWays},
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
		TwilioToken:    plan.TwilioToken,
		TrustedProxies: plan.Proxies,
		Log:            log,
		Metrics:        p.Metrics,
	})
	return p, nil
}

// Work does what no request waits for, until ctx ends.
func (p *Portal) Work(ctx context.Context) {
	var workers sync.WaitGroup
	// repeat pauses after a step that found work, and rests after one that found none or failed.
	repeat := func(name string, pause, rest time.Duration, step func() (worked bool, err error)) {
		workers.Go(func() {
			for ctx.Err() == nil {
				worked, err := step()
				wait := pause
				if err != nil && ctx.Err() == nil {
					p.Log.Error("background work failed", "work", name, "error", err)
					wait = max(rest, faultRest)
				} else if !worked {
					wait = rest
				}
				select {
				case <-time.After(wait):
				case <-ctx.Done():
				}
			}
		})
	}
	for _, lane := range outbox.Lanes() {
		deliver := func() (bool, error) { return p.Outbox.DeliverOne(db.WithPatience(ctx, workerPatience), lane) }
		repeat(string(lane), p.Outbox.Pause(lane), pollInterval, deliver)
	}
	repeat("audit chain", 0, pollInterval, func() (bool, error) {
		return audit.ChainSome(db.WithPatience(ctx, workerPatience), p.Accounts.Store, p.Accounts.Keys)
	})
	repeat("jobs", 0, pollInterval, func() (bool, error) { return p.Rosters.WorkOne(ctx) })
	if p.Pulls.Source != nil {
		repeat("roster pull", 0, pullInterval, func() (bool, error) { return false, p.Pulls.IfDue(ctx) })
	}
	if p.Factors.Works(factor.Passkey) {
		repeat("passkey index", pollInterval, upkeepInterval, func() (bool, error) {
			return p.Factors.IndexPasskeys(ctx)
		})
	}
	if p.AWSNews != nil {
		workers.Go(func() { p.AWSNews.Run(ctx) })
	}
	repeat("schema check", 0, schemaInterval, func() (bool, error) { return false, p.Accounts.CheckSchema(ctx) })
	repeat("upkeep", 0, upkeepInterval, func() (bool, error) { return false, p.Accounts.Upkeep(ctx) })
	workers.Wait()
}
