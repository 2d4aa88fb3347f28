//go:build linux

package main

import (
	"context"
	"errors"
	"net/http/httptest"
	"sync"
	"syscall"
	"time"

	"empowhr-mfa/internal/standin/peoplesoft"
)

// distance is an ordinary round trip between zones.
const distance = 2 * time.Millisecond

// cluster is an installation on PostgreSQL.
type cluster struct {
	*installation
	postgres *postgres
}

// onPostgres gives a measure a PostgreSQL server of its own, with accounts.
func (i *installation) onPostgres(measure func(cluster) error) func() error {
	return func() error {
		return withPostgres(i.ctx, func(p *postgres) error {
			moved := &installation{ctx: i.ctx, program: i.program, dir: i.dir + "-" + p.address, accounts: enrolled}
			if err := moved.populate(); err != nil {
				return err
			}
			if err := p.fill(moved); err != nil {
				return err
			}
			return measure(cluster{installation: moved, postgres: p})
		})
	}
}

// servingOn starts some servers with the same settings.
func (c cluster) servingOn(count int, settings []string, measure func([]*server) error) error {
	if count == 0 {
		return measure(nil)
	}
	return c.serving(func(s *server) error {
		return c.servingOn(count-1, settings, func(rest []*server) error { return measure(append(rest, s)) })
	}, settings...)
}

// signIns shares some clients among the servers.
func (c cluster) signIns(t *tally, servers []*server, clients int, length time.Duration) *tally {
	return t.drive(c.ctx, servers[0].pid, clients, length, func(client int) error {
		_, err := c.signedIn(servers[client%len(servers)])
		return err
	})
}

func (c cluster) ownPasswords() error { return c.nearAndFar("distance", 1) }

func (c cluster) outsidePasswords() error {
	site := peoplesoft.New()
	for n := range c.accounts {
		site.Put(oprid(n), peoplesoft.Account{Password: password})
	}
	source := httptest.NewServer(site)
	defer source.Close()
	return c.nearAndFar("outside source", 2,
		"MFA_PASSWORDS=peoplesoft", "MFA_PEOPLESOFT_SIGNON_URL="+source.URL+peoplesoft.SignOnPath)
}

func (c cluster) nearAndFar(measure string, servers int, settings ...string) error {
	link, err := startRelay(c.ctx, c.postgres.address, distance)
	if err != nil {
		return err
	}
	defer func() { _ = link.Close() }()
	nextDoor := append([]string{databaseSetting(c.postgres.address, nearDatabase)}, settings...)
	away := append([]string{databaseSetting(link.Addr().String(), farDatabase)}, settings...)
	return c.servingOn(servers, nextDoor, func(near []*server) error {
		return c.servingOn(servers, away, func(far []*server) error {
			return c.compareDistances(measure, near, far, link)
		})
	})
}

func (c cluster) compareDistances(measure string, near, far []*server, link *relay) error {
	var warmUp, nextDoor, away tally
	// A new connection spends round trips on preparing its statements.
	c.signIns(&warmUp, near, 64, *phase/10)
	c.signIns(&warmUp, far, 64, *phase/10)
	link.trips.Store(0)
	link.waited.Store(0)
	for range rounds {
		c.signIns(&nextDoor, near, 64, *phase/rounds)
		c.signIns(&away, far, 64, *phase/rounds)
	}
	trips := float64(link.trips.Load())
	report(measure, "%.1f sign-ins a second with PostgreSQL %v away, against %.1f next door: %.0f%%; "+
		"%.1f round trips each, held for %.1f ms", away.rate(), distance, nextDoor.rate(),
		100*away.rate()/nextDoor.rate(), trips/float64(len(away.times)), float64(link.waited.Load())/trips/1e6)
	return errors.Join(warmUp.err(), nextDoor.err(), away.err())
}

func (c cluster) frozenServer() error {
	const clients = 8
	// PostgreSQL ends a frozen server's transactions after 15 seconds.
	length := min(*phase/rounds, 5*time.Second)
	return c.servingOn(2, []string{databaseSetting(c.postgres.address, nearDatabase)}, func(both []*server) error {
		var calm, during tally
		healthy := both[1:]
		warmUp := c.signIns(new(tally), healthy, clients, *phase/10)
		for range rounds {
			c.signIns(&calm, healthy, clients, length)
			err := c.whileFrozen(both[0], func() { c.signIns(&during, healthy, clients, length) })
			if err != nil {
				return err
			}
		}
		report("frozen server", "%.1f sign-ins a second on the other, against %.1f: %.0f%%; "+
			"the slowest took %.0f ms, against %.0f ms", during.rate(), calm.rate(), 100*during.rate()/calm.rate(),
			during.percentile(100), calm.percentile(100))
		return errors.Join(warmUp.err(), calm.err(), during.err())
	})
}

// whileFrozen signs people in at a server, and stops it again and again until it is caught in a write.
func (c cluster) whileFrozen(s *server, measure func()) error {
	var clients sync.WaitGroup
	defer clients.Wait()
	ctx, stop := context.WithTimeout(c.ctx, time.Minute)
	defer stop()
	clients.Go(func() {
		new(tally).drive(ctx, s.pid, 4, time.Minute, func(int) error {
			_, err := c.signedIn(s) // those that are frozen may fail, and are not what is measured
			return err
		})
	})
	defer func() { _ = syscall.Kill(s.pid, syscall.SIGCONT) }()
	for ctx.Err() == nil {
		caught, err := c.freeze(s)
		if err != nil {
			return err
		}
		if caught {
			measure()
			return nil
		}
	}
	return errors.New("the server was never caught in a write")
}

// freeze lets a server run for a moment, stops it, and reports whether it has left a change uncommitted.
func (c cluster) freeze(s *server) (inWrite bool, err error) {
	if err := syscall.Kill(s.pid, syscall.SIGCONT); err != nil {
		return false, err
	}
	time.Sleep(30 * time.Millisecond)
	if err := syscall.Kill(s.pid, syscall.SIGSTOP); err != nil {
		return false, err
	}
	time.Sleep(100 * time.Millisecond)
	writes, err := c.postgres.exec(nearDatabase, `SELECT 1 FROM pg_stat_activity WHERE state = 'idle in transaction'
		AND backend_xid IS NOT NULL AND state_change < now() - interval '90 ms'`)
	return writes > 0, err
}
