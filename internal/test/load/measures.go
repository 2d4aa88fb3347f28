//go:build linux

package main

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/crypto/argon2"

	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/secret"
)

// tally is the outcome of some timed work.
type tally struct {
	times     []time.Duration
	failures  []error
	wall, cpu time.Duration
}

// drive repeats work in each of some clients until the time is up, at least once, and watches a process's CPU.
func (t *tally) drive(ctx context.Context, pid, clients int, length time.Duration, work func(client int) error) *tally {
	var mu sync.Mutex
	var all sync.WaitGroup
	began := time.Now()
	spent := cpu(pid)
	for client := range clients {
		all.Go(func() {
			for first := true; ctx.Err() == nil && (first || time.Since(began) < length); first = false {
				start := time.Now()
				err := work(client)
				mu.Lock()
				if err == nil {
					t.times = append(t.times, time.Since(start))
				} else {
					t.failures = append(t.failures, err)
				}
				mu.Unlock()
			}
		})
	}
	all.Wait()
	t.wall += time.Since(began)
	t.cpu += cpu(pid) - spent
	return t
}

func (t *tally) rate() float64    { return float64(len(t.times)) / t.wall.Seconds() }
func (t *tally) cpuEach() float64 { return t.cpu.Seconds() * 1000 / float64(len(t.times)) }
func (t *tally) err() error       { return cmp.Or(t.failures...) }

func (t *tally) percentile(p int) float64 {
	if len(t.times) == 0 {
		return 0
	}
	slices.Sort(t.times)
	return t.times[(len(t.times)-1)*p/100].Seconds() * 1000
}

// Each pair of measures takes turns this many times, so that a change in the machine's speed falls on both.
const rounds = 3

func (i *installation) signInCost() error {
	return i.serving(func(s *server) error {
		var bare, portal tally
		var own time.Duration
		for range rounds {
			bare.drive(i.ctx, os.Getpid(), runtime.NumCPU(), *phase/2, func(int) error {
				argon2.IDKey([]byte(password), make([]byte, 16), 2, 19456, 1, 32)
				return nil
			})
			before := cpu(os.Getpid())
			portal.drive(i.ctx, s.pid, 64, *phase, func(int) error { return newBrowser(s).signIn(i.nextUser()) })
			own += cpu(os.Getpid()) - before
		}
		report("sign-in CPU", "%.1f ms, against %.1f ms for a bare hash: %.2f times",
			portal.cpuEach(), bare.cpuEach(), portal.cpuEach()/bare.cpuEach())
		report("sign-in rate", "%.1f a second with 64 clients, against %.1f bare hashes: %.0f%%, %d errors",
			portal.rate(), bare.rate(), 100*portal.rate()/bare.rate(), len(portal.failures))
		machine := portal.wall.Seconds() * float64(runtime.NumCPU())
		report("cores meanwhile", "%.0f%% the portal, %.0f%% these clients",
			100*portal.cpu.Seconds()/machine, 100*own.Seconds()/machine)
		return portal.err()
	})
}

// atOnce sends this many right passwords at the same moment.
func (i *installation) atOnce(s *server, n int) (*tally, error) {
	browsers := make([]*browser, n)
	for b := range browsers {
		browsers[b] = newBrowser(s)
		if err := browsers[b].openSignIn(); err != nil {
			return nil, err
		}
	}
	send := func(b int) error { return browsers[b].givePassword(i.nextUser()) }
	return new(tally).drive(i.ctx, s.pid, n, 0, send), nil
}

func (i *installation) peakMemory() error {
	return i.serving(func(s *server) error {
		t, err := i.atOnce(s, 200)
		if err != nil {
			return err
		}
		report("peak memory", "%d MiB with 200 passwords at once, %d served", s.peakMiB(), len(t.times))
		over, err := i.atOnce(s, 2*secret.HashQueue)
		if err != nil {
			return err
		}
		toldToWait := func(err error) bool { return errors.Is(err, statusError(http.StatusServiceUnavailable)) }
		other := slices.DeleteFunc(slices.Clone(over.failures), toldToWait)
		report("past the queue", "%d MiB with %d at once, %d served, %d told to wait",
			s.peakMiB(), 2*secret.HashQueue, len(over.times), len(over.failures)-len(other))
		return errors.Join(t.err(), cmp.Or(other...))
	})
}

func (i *installation) signedIn(s *server) (*browser, error) {
	b := newBrowser(s)
	return b, b.signIn(i.nextUser())
}

func (i *installation) flood() error {
	return i.serving(func(s *server) error {
		b, err := i.signedIn(s)
		if err != nil {
			return err
		}
		page := func(int) error {
			_, err := b.get("/mfa/ess")
			return err
		}
		var calm, during, passwords tally
		calm.drive(i.ctx, s.pid, 1, time.Second, page)
		var flooding sync.WaitGroup
		flooding.Go(func() {
			passwords.drive(i.ctx, s.pid, 200, *phase, func(int) error { return newBrowser(s).signIn(i.nextUser()) })
		})
		for range 100 {
			time.Sleep(*phase / 125)
			during.drive(i.ctx, s.pid, 1, 0, page)
		}
		flooding.Wait()
		report("page in a flood", "median %.1f ms, 95th percentile %.1f ms, with 200 clients signing in; "+
			"%.1f ms when calm",
			during.percentile(50), during.percentile(95), calm.percentile(50))
		return errors.Join(calm.err(), during.err(), passwords.err())
	})
}

// inTurns has a signed-in browser make the same request of a baseline and of the portal. The requests are so short
// that the turns can be many.
func (i *installation) inTurns(baseline, s *server, b *browser, request func(*browser) error) (bare, portal tally) {
	const turns = 10
	other := *b
	other.base = baseline.url
	for range turns {
		bare.drive(i.ctx, baseline.pid, 16, *phase/turns, func(int) error { return request(&other) })
		portal.drive(i.ctx, s.pid, 16, *phase/turns, func(int) error { return request(b) })
	}
	return bare, portal
}

func (i *installation) forwardAuth() error {
	empty := func(address string) *exec.Cmd { return exec.CommandContext(i.ctx, os.Args[0], "-empty-echo", address) }
	return withServer(empty, func(baseline *server) error {
		return i.serving(func(s *server) error {
			b, err := i.signedIn(s)
			if err != nil {
				return err
			}
			lastWrite := func() time.Time {
				info, err := os.Stat(filepath.Join(i.dir, "mfa.db-wal"))
				if err == nil {
					return info.ModTime()
				}
				return time.Now()
			}
			check := func(b *browser) error {
				_, err := b.get("/mfa/check")
				return err
			}
			if err := check(b); err != nil { // the first records that the page was opened
				return err
			}
			time.Sleep(alert.PassEvery + time.Second) // for the watcher to note that it has read those rows
			before := lastWrite()
			bare, portal := i.inTurns(baseline, s, b, check)
			const form = "%.0f µs CPU, against %.0f µs for an empty Echo route: %.2f times; " +
				"%.0f a second; database written: %t"
			written := !lastWrite().Equal(before)
			report("forward-auth", form,
				1000*portal.cpuEach(), 1000*bare.cpuEach(), portal.cpuEach()/bare.cpuEach(), portal.rate(), written)
			return errors.Join(bare.err(), portal.err())
		})
	})
}

func (i *installation) pageWeight() error {
	return i.serving(func(s *server) error {
		b := newBrowser(s)
		page, err := b.get("/mfa/login")
		total := len(page)
		for _, path := range regexp.MustCompile(`/mfa/assets/[^"]+\.(?:css|js)`).FindAllString(page, -1) {
			file, fileErr := b.get(path)
			total += len(file)
			err = errors.Join(err, fileErr)
		}
		report("sign-in page", "%.1f kB of HTML, script and style, as sent", float64(total)/1000)
		return err
	})
}

// scale is one database's side of the growth comparison.
type scale struct {
	*installation
	server            *server
	agent             *browser
	signIns, searches tally
}

// search asks as agents do, in turn by OPRID, whole name, surname and the start of an email address.
func (c *scale) search(int) error {
	n := len(c.searches.times) * 7919 % c.accounts
	query := []string{oprid(n), name(n), name(n)[:6], oprid(n) + "@"}[len(c.searches.times)%4]
	_, err := c.agent.get("/mfa/ncc?q=" + url.QueryEscape(query))
	return err
}

func (t *tally) mean() float64 { return t.wall.Seconds() * 1000 / float64(len(t.times)) }

func growth(first, second *installation) error {
	return first.serving(func(a *server) error {
		return second.serving(func(b *server) (err error) {
			report("start-up", "%.2f s with %d accounts; at rest after %.1f s of CPU",
				b.startUp.Seconds(), second.accounts, b.startUpCPU.Seconds())
			x := &scale{installation: first, server: a}
			y := &scale{installation: second, server: b}
			for _, c := range slices.Repeat([]*scale{x, y}, rounds) {
				c.agent, err = c.signedIn(c.server)
				if err != nil {
					return err
				}
				c.signIns.drive(c.ctx, c.server.pid, 1, *phase/rounds, func(int) error {
					_, err := c.signedIn(c.server)
					return err
				})
				c.searches.drive(c.ctx, c.server.pid, 1, *phase/rounds, c.search)
			}
			compare := func(measure string, few, many *tally) {
				report(measure, "mean %.2f ms with %d accounts, %.2f ms with %d: %.2f times",
					few.mean(), x.accounts, many.mean(), y.accounts, many.mean()/few.mean())
			}
			compare("sign-in growth", &x.signIns, &y.signIns)
			compare("search growth", &x.searches, &y.searches)
			return errors.Join(x.signIns.err(), y.signIns.err(), x.searches.err(), y.searches.err())
		})
	})
}
