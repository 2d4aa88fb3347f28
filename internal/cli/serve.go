package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/secret"
)

// drainTime is how long requests in flight get to finish after SIGTERM.
const drainTime = 30 * time.Second

type serveCommand struct {
	config.Settings `embed:""`
}

func (s *serveCommand) Run(c *call) error {
	log := monitor.NewLog(c.Err, s.LogLevel)
	for _, unknown := range c.unknown {
		log.Warn("unknown setting ignored", "name", unknown.name, "nearest", unknown.nearest)
	}
	plan, err := s.Plan(c.data.Passwords)
	if err != nil {
		return fmt.Errorf("the settings need mending:\n%w", err)
	}
	defer plan.Passwords.AwaitSignOuts()
	secret.PreferHugePages()
	return c.withData(install.Serving, func(accounts *account.Service) error {
		if accounts.Store.Created() {
			log.Warn("database created", "database", accounts.Store.Place())
		} else {
			log.Info("database opened", "database", accounts.Store.Place())
		}
		portal, err := NewPortal(accounts, plan, log)
		if err != nil {
			return err
		}
		sites, err := s.sites(c.ctx, portal)
		if err != nil {
			return err
		}
		log.Info("serving", "listen", sites[0].listener.Addr().String(), "public_url", plan.Public.String())
		return run(c.ctx, portal, sites...)
	})
}

// site is a handler and where it listens.
type site struct {
	listener net.Listener
	handler  http.Handler
}

func listen(ctx context.Context, setting, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s must be a free address on this machine: %w", setting, err)
	}
	return gateway.Gathering{Listener: listener}, nil
}

func (s *serveCommand) sites(ctx context.Context, portal *Portal) ([]site, error) {
	listener, err := listen(ctx, "MFA_LISTEN", s.Listen)
	if err != nil {
		return nil, err
	}
	if s.TLSCert != "" {
		files, err := loadCertificate(s.TLSCert, s.TLSKey, portal.Log)
		if err != nil {
			return nil, errors.Join(err, listener.Close())
		}
		portal.Metrics.ServesCertificate(files.expiry)
		listener = tls.NewListener(listener, &tls.Config{
			GetCertificate: files.current,
			MinVersion:     tls.VersionTLS12,
			NextProtos:     []string{"h2", "http/1.1"},
		})
	}
	sites := []site{{listener, portal.Handler}}
	if s.MetricsListen == "" {
		return sites, nil
	}
	metrics, err := listen(ctx, "MFA_METRICS_LISTEN", s.MetricsListen)
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return append(sites, site{metrics, portal.Metrics.Handler()}), nil
}

// run serves the sites and works the portal until ctx ends, then lets requests in flight finish.
func run(ctx context.Context, portal *Portal, sites ...site) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var running sync.WaitGroup
	failures := make([]error, len(sites))
	for i, s := range sites {
		server := &http.Server{
			Handler:           s.handler,
			ConnContext:       gateway.ConnContext,
			ErrorLog:          slog.NewLogLogger(portal.Log.Handler(), slog.LevelInfo),
			ReadHeaderTimeout: 10 * time.Second,
			ReadTimeout:       30 * time.Second,
			WriteTimeout:      time.Minute,
			IdleTimeout:       2 * time.Minute,
			MaxHeaderBytes:    64 << 10,
		}
		running.Go(func() {
			err := server.Serve(s.listener)
			if !errors.Is(err, http.ErrServerClosed) {
				failures[i] = err
				stop(err)
			}
		})
		running.Go(func() { drain(ctx, server, portal.Log) })
	}
	portal.Work(ctx)
	running.Wait()
	return errors.Join(failures...)
}

func drain(ctx context.Context, server *http.Server, log *slog.Logger) {
	<-ctx.Done()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		log.Warn("requests cut off at shutdown", "error", errors.Join(err, server.Close()))
	}
}
