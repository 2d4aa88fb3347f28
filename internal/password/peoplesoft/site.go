// Package peoplesoft checks a password by signing on to a PeopleSoft site with it, as a browser would.
package peoplesoft

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"empowhr-mfa/internal/password"
)

const (
	// trustLasts is how long the refusal of a made-up ID vouches for the site.
	trustLasts  = 10 * time.Minute
	signOutWait = 5 * time.Second
	// madeUpPrefix tells PeopleSoft's administrator whose failed sign-ons these are.
	madeUpPrefix = "MFACHECK"
)

// DeliveredIDs are the IDs that PeopleSoft comes with or is usually installed with, and that its servers sign on as.
var DeliveredIDs = []string{"PTWEBSERVER", "PS", "VP1", "PSADMIN", "PSAPPS", "PEOPLE", "SYSADM", "GUEST"}

// Site is a PeopleSoft site with public access off. It is a password.Source.
type Site struct {
	// Clock starts as time.Now.
	Clock func() time.Time

	signOn    *url.URL
	transport *http.Transport
	signOuts  sync.WaitGroup

	mu        sync.Mutex
	trustedAt time.Time // zero unless the latest trial passed
	trial     *trial    // the one under way, if any
}

// trial is one sign-on with a made-up ID, shared by all who wait for it.
type trial struct {
	done chan struct{}
	err  error
}

// New takes the address of the site's sign-on page.
func New(signOn *url.URL) *Site {
	return &Site{
		Clock:  time.Now,
		signOn: signOn,
		// There is no proxy: the site admits only the portal, and HTTPS_PROXY is set for the way out to the internet.
		transport: &http.Transport{
			// On a new connection a post is never retried, and never lost to one that the server had closed.
			DisableKeepAlives:      true,
			TLSClientConfig:        &tls.Config{ClientSessionCache: tls.NewLRUClientSessionCache(1)},
			TLSHandshakeTimeout:    password.Deadline,
			MaxResponseHeaderBytes: 64 << 10,
		},
	}
}

// Name is its value of MFA_PASSWORDS.
func (*Site) Name() string { return "peoplesoft" }

// Ask signs on with the password, provided that the site has lately refused a made-up ID.
func (s *Site) Ask(ctx context.Context, oprid, typed string) (password.Answer, error) {
	if err := s.awaitTrust(ctx, trustLasts); err != nil {
		return password.Answer{}, fmt.Errorf("%w: %w", password.ErrNotSent, err)
	}
	if err := password.CheckTime(ctx); err != nil {
		return password.Answer{}, err
	}
	answer, sent, err := s.try(ctx, oprid, typed)
	if err != nil && !sent {
		err = fmt.Errorf("%w: %w", password.ErrNotSent, err)
	}
	return answer, err
}

// Check has the site refuse a made-up ID now.
func (s *Site) Check(ctx context.Context) error { return s.awaitTrust(ctx, 0) }

// Wait returns once the sessions opened so far are signed out. A command calls it before it exits.
func (s *Site) Wait() { s.signOuts.Wait() }

// awaitTrust remembers no failure, so the first sign-in after a repair works.
func (s *Site) awaitTrust(ctx context.Context, lasts time.Duration) error {
	t := s.trialIfDue(lasts)
	if t == nil {
		return nil
	}
	select {
	case <-t.done:
		return t.err
	case <-ctx.Done():
		return fmt.Errorf("the site did not answer the check with a made-up ID in time: %w", ctx.Err())
	}
}

func (s *Site) trialIfDue(lasts time.Duration) *trial {
	s.mu.Lock()
	defer s.mu.Unlock()
	age := s.Clock().Sub(s.trustedAt)
	if age >= 0 && age < lasts {
		return nil
	}
	if s.trial == nil {
		s.trial = &trial{done: make(chan struct{})}
		go s.run(s.trial)
	}
	return s.trial
}

// run keeps its own deadline, so that a caller who is short of time does not fail the others.
func (s *Site) run(t *trial) {
	ctx, cancel := context.WithTimeout(context.Background(), password.Deadline)
	defer cancel()
	// A new ID each time can be nobody's, and is never locked.
	answer, _, err := s.try(ctx, madeUpPrefix+rand.Text()[:16], rand.Text())
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trustedAt = time.Time{}
	switch {
	case err != nil:
		t.err = fmt.Errorf("the check with a made-up ID failed: %w", err)
	case answer.Verdict != password.Wrong:
		t.err = errors.New("the site signed on a made-up ID, so it would pass anyone: turn its public access off, " +
			"and check its Signon PeopleCode")
	default:
		s.trustedAt = s.Clock()
	}
	s.trial = nil
	close(t.done)
}

// try signs on in a session of its own. sent is false only if the password certainly did not leave.
func (s *Site) try(ctx context.Context, oprid, typed string) (answer password.Answer, sent bool, err error) {
	session := newSession(s.signOn, s.transport)
	answer, err = session.signOn(ctx, oprid, typed)
	if session.everHadToken {
		s.signOuts.Go(session.signOut)
	}
	return answer, session.sent.Load(), err
}
