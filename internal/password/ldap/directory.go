// Package ldap checks passwords at an LDAP directory, such as Active Directory: it finds a user's entry with the
// portal's own account, and then binds as that entry.
package ldap

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/secret"
)

// DefaultFilter finds an account in Active Directory.
const DefaultFilter = "(sAMAccountName=" + placeholder + ")"

const placeholder = "{oprid}"

// Directory is a password.Source. Its servers are replicas of one another, and there is at least one.
type Directory struct {
	Servers      []Server
	BindDN       string
	BindPassword *secret.Setting
	BaseDN       string
	// Filter has passed CheckFilter.
	Filter string

	// first is the server to try first. It moves on when that one fails, so a dead one delays only those who met it.
	first atomic.Int64
	own   ownAccount
}

// CheckFilter refuses a filter that is malformed, or that would find the same entry for every user.
func CheckFilter(filter string) error {
	if !strings.Contains(filter, placeholder) {
		return errors.New("it has no " + placeholder)
	}
	_, err := ldap.CompileFilter(strings.ReplaceAll(filter, placeholder, "JDOE"))
	return err
}

// CheckDN refuses what is not a distinguished name.
func CheckDN(name string) error {
	if strings.TrimSpace(name) == "" {
		return errors.New("it is empty")
	}
	_, err := ldap.ParseDN(name)
	return err
}

func sameName(a, b string) bool {
	first, errFirst := ldap.ParseDN(a)
	second, errSecond := ldap.ParseDN(b)
	return errFirst == nil && errSecond == nil && first.EqualFold(second)
}

// Name is its value of MFA_PASSWORDS.
func (*Directory) Name() string { return "ldap" }

// Ask sends the password to one server at most: a second try would count twice towards the directory's lock-out.
func (d *Directory) Ask(ctx context.Context, oprid, typed string) (password.Answer, error) {
	if typed == "" {
		return wrong("an empty password is never sent, since a directory may take it for an anonymous bind"), nil
	}
	ctx, cancel := context.WithTimeout(ctx, password.Deadline)
	defer cancel()
	filter := strings.ReplaceAll(d.Filter, placeholder, ldap.EscapeFilter(oprid))
	found, err := d.searchAny(ctx, filter)
	if err != nil {
		return password.Answer{}, fmt.Errorf("%w: %w", password.ErrNotSent, err)
	}
	defer found.link.close()
	server := d.Servers[found.server]
	switch {
	case len(found.names) == 0:
		why := fmt.Sprintf("%s has no entry for %s under %s", server, filter, d.BaseDN)
		return password.Answer{Verdict: password.Wrong, Why: why, Unchecked: true}, nil
	case len(found.names) > 1:
		return password.Answer{}, fmt.Errorf("%w: %s has several entries for %s, such as %q; narrow MFA_LDAP_FILTER",
			password.ErrNotSent, server, filter, found.names)
	case found.names[0] == "":
		return password.Answer{}, fmt.Errorf("%w: %s gave an entry with no name", password.ErrNotSent, server)
	case sameName(found.names[0], d.BindDN):
		why := "the entry is the portal's own account, for which no typed password is sent"
		return password.Answer{Verdict: password.Wrong, Why: why, Unchecked: true}, nil
	case ctx.Err() != nil || found.link.conn.IsClosing():
		return password.Answer{}, fmt.Errorf("%w: the link to %s ended after the search", password.ErrNotSent, server)
	}
	if err := password.CheckTime(ctx); err != nil {
		return password.Answer{}, err
	}
	controls, said := found.link.bind(ctx, found.names[0], typed)
	answer, err := read(controls, said, fmt.Sprintf("the bind as %s at %s", found.names[0], server))
	if err != nil {
		d.passOver(found.server)
	}
	return answer, err
}

// Check tries every server, since a spare that is broken would otherwise show only in an outage. It takes them in turn,
// so that a stale password is offered once.
func (d *Directory) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, password.Deadline)
	defer cancel()
	anyone := strings.ReplaceAll(d.Filter, placeholder, "*")
	var faults []error
	for i, server := range d.Servers {
		share, cancel := shareOf(ctx, len(d.Servers)-i)
		found, err := d.search(share, i, anyone)
		cancel()
		if err != nil {
			faults = append(faults, err)
			continue
		}
		found.link.close()
		if len(found.names) == 0 {
			faults = append(faults, fmt.Errorf("%s shows nobody for %s under %s; check MFA_LDAP_FILTER and "+
				"MFA_LDAP_BASE_DN", server, anyone, d.BaseDN))
		}
	}
	return errors.Join(faults...)
}

// finding is what a search found, and the link that it was made on, still open.
type finding struct {
	server int
	link   *link
	names  []string
}

// shareOf gives one of several servers an equal share of the time that is left, so that a silent one leaves time for
// the rest. ctx has a deadline.
func shareOf(ctx context.Context, servers int) (context.Context, context.CancelFunc) {
	deadline, _ := ctx.Deadline()
	return context.WithTimeout(ctx, time.Until(deadline)/time.Duration(servers))
}

// searchAny tries the servers in turn.
func (d *Directory) searchAny(ctx context.Context, filter string) (finding, error) {
	first := int(d.first.Load())
	var faults []error
	for tried := range d.Servers {
		server := (first + tried) % len(d.Servers)
		share, cancel := shareOf(ctx, len(d.Servers)-tried)
		found, err := d.search(share, server, filter)
		cancel()
		if err == nil {
			return found, nil
		}
		faults = append(faults, err)
		if errors.Is(err, errPaused) {
			break
		}
		d.passOver(server)
	}
	return finding{}, errors.Join(faults...)
}

func (d *Directory) passOver(server int) {
	d.first.CompareAndSwap(int64(server), int64((server+1)%len(d.Servers)))
}

func (d *Directory) search(ctx context.Context, server int, filter string) (finding, error) {
	link, err := d.Servers[server].connect(ctx)
	if err != nil {
		return finding{}, fmt.Errorf("connecting to %s: %w", d.Servers[server], err)
	}
	if err := d.bindAsPortal(ctx, server, link); err != nil {
		link.close()
		return finding{}, fmt.Errorf("the portal's own bind (MFA_LDAP_BIND_DN, MFA_LDAP_BIND_PASSWORD) at %s %w",
			d.Servers[server], err)
	}
	names, err := link.search(ctx, d.BaseDN, filter)
	if err != nil {
		link.close()
		return finding{}, fmt.Errorf("the search under %s (MFA_LDAP_BASE_DN) at %s got %s",
			d.BaseDN, d.Servers[server], describe(err))
	}
	return finding{server: server, link: link, names: names}, nil
}
