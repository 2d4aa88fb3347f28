package cli

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/handlers"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/signin"
)

const (
	outboxInterval = 250 * time.Millisecond
	upkeepInterval = time.Minute
)

// Portal is the product, wired. serve, demo and the tests all build it here.
type Portal struct {
	Handler  *echo.Echo
	Accounts *account.Service
	Factors  *factor.Service
	Outbox   *outbox.Worker
	Metrics  *monitor.Metrics
	Log      *slog.Logger
}

// NewPortal wires the rules, the workers and the handlers together.
func NewPortal(accounts *account.Service, plan Plan, log *slog.Logger) (*Portal, error) {
	public := plan.Public.String()
	factors := &factor.Service{Policy: plan.Policy, Accounts: accounts, Carrier: plan.Carrier, PublicURL: public, Log: log}
	if plan.Policy.Works(factor.Passkey) {
		var err error
		if factors.Passkeys, err = factor.NewRelyingParty(plan.Public); err != nil {
			return nil, err
		}
	}
	cookies := gateway.Cookies{Host: plan.Public.Hostname(), Secure: plan.Public.Scheme == "https"}
	if g := plan.Gateway; g != nil {
		g.Public, g.UserHeader, g.Cookies = plan.Public, plan.UserHeader, cookies
		g.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelWarn)
	}
	if e := plan.EAuth; e != nil {
		e.PublicURL, e.Keys, e.Clock = public, accounts.Keys, accounts.Clock
	}
	p := &Portal{Accounts: accounts, Factors: factors, Log: log, Metrics: monitor.NewMetrics(accounts.Store, accounts.Clock)}
	p.Outbox = &outbox.Worker{Store: accounts.Store, Keys: accounts.Keys, Clock: accounts.Clock, Log: log,
		PublicURL: public, Mail: plan.Mail, Text: factors.SendWelcome}
	p.Handler = handlers.New(handlers.Config{
		Accounts: accounts, Factors: factors, Desk: &helpdesk.Service{Accounts: accounts},
		SignIns: &signin.Service{Accounts: accounts, Factors: factors, HasEAuth: plan.EAuth != nil},
		EAuth:   plan.EAuth, Gateway: plan.Gateway, Cookies: cookies, PublicURL: plan.Public, UserHeader: plan.UserHeader,
		TwilioToken: plan.TwilioToken, TrustedProxies: plan.Proxies, Log: log, Metrics: p.Metrics,
	})
	return p, nil
}

// Work does what no request waits for, until ctx ends.
func (p *Portal) Work(ctx context.Context) {
	var workers sync.WaitGroup
	defer workers.Wait()
	workers.Go(func() { p.Outbox.Run(ctx, outboxInterval) })
	for ctx.Err() == nil {
		if err := p.Accounts.Upkeep(ctx); err != nil && ctx.Err() == nil {
			p.Log.Error("upkeep failed", "error", err)
		}
		select {
		case <-time.After(upkeepInterval):
		case <-ctx.Done():
		}
	}
}
