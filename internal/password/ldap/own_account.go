package ldap

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// shortPause follows a first refusal, which may be one replica's alone, and any that counts towards no lock.
	shortPause = time.Minute
	// longPause outlasts the 30 minutes for which Active Directory, by default, remembers a wrong password.
	longPause = 35 * time.Minute
	// acceptedLasts is how long after one bind's success others may go side by side.
	acceptedLasts = time.Second
)

var errPaused = errors.New("was not tried, so as not to lock the account")

// ownAccount is how the portal's own binds have fared. A directory locks that account like any other.
type ownAccount struct {
	clock func() time.Time // time.Now if nil

	mu         sync.Mutex
	acceptedAt time.Time
	turns      map[int]chan struct{} // by server, so that a silent one holds up no other
	pause      *pause                // nil unless the latest answer was a refusal
}

// pause keeps a refused password from being offered.
type pause struct {
	password, why  string
	written, until time.Time
}

// bindAsPortal binds a second time only with another password, newly read from the file.
func (d *Directory) bindAsPortal(ctx context.Context, server int, l *link) error {
	done, err := d.own.awaitTurn(ctx, server)
	if err != nil {
		return fmt.Errorf("waited behind another: %w", err)
	}
	defer done()
	var said error
	for range 2 {
		offered, err := d.ownPassword()
		if err != nil && said == nil {
			return err
		}
		if err != nil {
			break
		}
		written := d.BindPassword.Written()
		_, said = l.bind(ctx, d.BindDN, offered)
		if said == nil {
			d.own.accept()
			return nil
		}
		if !aboutAccount(said) {
			break
		}
		d.own.refuse(pause{password: offered, why: describe(said), written: written}, countsTowardsLock(said))
	}
	return errors.New("got " + describe(said))
}

// ownPassword is the one to offer now. A pause ends early when the file is written.
func (d *Directory) ownPassword() (string, error) {
	d.own.mu.Lock()
	p := d.own.pause
	d.own.mu.Unlock()
	if p == nil {
		return d.BindPassword.Value(), nil
	}
	d.BindPassword.Replace(p.password, func(string) bool { return true })
	offered := d.BindPassword.Value()
	if offered == p.password && d.own.now().Before(p.until) && d.BindPassword.Written().Equal(p.written) {
		return "", fmt.Errorf("%w: the last got %s; the next is at %s, or once the password's file is written",
			errPaused, p.why, p.until.UTC().Format(time.RFC3339))
	}
	return offered, nil
}

func (o *ownAccount) now() time.Time {
	if o.clock == nil {
		return time.Now()
	}
	return o.clock()
}

// awaitTurn lets one bind go ahead alone unless the password has just been accepted, so a crowd costs one refusal.
func (o *ownAccount) awaitTurn(ctx context.Context, server int) (done func(), err error) {
	turn := o.turnAt(server)
	if o.justAccepted() {
		return func() {}, nil
	}
	select {
	case turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if o.justAccepted() {
		<-turn
		return func() {}, nil
	}
	return func() { <-turn }, nil
}

func (o *ownAccount) turnAt(server int) chan struct{} {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.turns == nil {
		o.turns = map[int]chan struct{}{}
	}
	if o.turns[server] == nil {
		o.turns[server] = make(chan struct{}, 1)
	}
	return o.turns[server]
}

func (o *ownAccount) justAccepted() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.now().Sub(o.acceptedAt) < acceptedLasts
}

func (o *ownAccount) accept() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.acceptedAt = o.now()
	o.pause = nil
}

func (o *ownAccount) refuse(p pause, counted bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	now := o.now()
	p.until = now.Add(shortPause)
	if counted && o.pause != nil && o.pause.password == p.password && !now.Before(o.pause.until) {
		p.until = now.Add(longPause)
	}
	o.acceptedAt = time.Time{}
	o.pause = &p
}
