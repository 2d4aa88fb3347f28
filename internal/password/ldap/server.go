package ldap

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"empowhr-mfa/internal/secret"
)

// Server is one replica, and how to reach it.
type Server struct {
	scheme, address string
	// tls is nil for ldap:// on loopback, and nowhere else.
	tls *tls.Config
}

// ParseServer reads an ldaps:// or ldap:// URL. The latter must offer StartTLS unless it is on loopback. An error never
// quotes the URL, which may hold a password.
func ParseServer(text string) (Server, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" {
		return Server{}, errors.New("it is not a URL with a host")
	}
	usualPort := map[string]string{"ldap": ldap.DefaultLdapPort, "ldaps": ldap.DefaultLdapsPort}[u.Scheme]
	if usualPort == "" {
		return Server{}, errors.New("it starts with neither ldaps:// nor ldap://")
	}
	if u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return Server{}, errors.New("it holds more than a host and port")
	}
	host := u.Hostname()
	server := Server{scheme: u.Scheme, address: net.JoinHostPort(host, cmp.Or(u.Port(), usualPort))}
	if u.Scheme == "ldaps" || !secret.Loopback(host) {
		server.tls = &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	}
	return server, nil
}

func (s Server) String() string { return s.scheme + "://" + s.address }

// link is a connection that serves one check. None is kept, so there is nothing to go stale in an outage.
type link struct {
	socket net.Conn
	conn   *ldap.Conn
}

func (s Server) connect(ctx context.Context) (*link, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return nil, err
	}
	stream := socket
	if s.scheme == "ldaps" {
		secured := tls.Client(socket, s.tls)
		if err := secured.HandshakeContext(ctx); err != nil {
			socket.Close()
			return nil, err
		}
		stream = secured
	}
	l := &link{socket: socket, conn: ldap.NewConn(stream, s.scheme == "ldaps")}
	l.conn.Start()
	if s.scheme == "ldap" && s.tls != nil {
		if err := l.within(ctx, func() error { return l.conn.StartTLS(s.tls) }); err != nil {
			l.close()
			return nil, errors.New("StartTLS, which is required off loopback, got " + describe(err))
		}
	}
	return l, nil
}

// within holds a request to ctx by closing the socket under it. go-ldap's requests take no context, and its own
// timeout covers neither a write nor StartTLS's handshake.
func (l *link) within(ctx context.Context, request func() error) error {
	stop := context.AfterFunc(ctx, func() { l.socket.Close() })
	err := request()
	if !stop() && !refused(err) {
		return ctx.Err()
	}
	return err
}

// bind asks for the password-policy control, which a directory that lacks it ignores. It relies on go-ldap to refuse an
// empty password unsent.
func (l *link) bind(ctx context.Context, name, typed string) (controls []ldap.Control, err error) {
	request := ldap.NewSimpleBindRequest(name, typed, []ldap.Control{ldap.NewControlBeheraPasswordPolicy()})
	err = l.within(ctx, func() error {
		result, err := l.conn.SimpleBind(request)
		if result != nil {
			controls = result.Controls
		}
		return err
	})
	return controls, err
}

// search returns the names of the first two entries, which tells one from several. Referrals are not followed.
func (l *link) search(ctx context.Context, base, filter string) (names []string, err error) {
	const noAttributes = "1.1" // RFC 4511, 4.5.1.8
	request := &ldap.SearchRequest{
		BaseDN:     base,
		Scope:      ldap.ScopeWholeSubtree,
		SizeLimit:  2,
		Filter:     filter,
		Attributes: []string{noAttributes},
	}
	err = l.within(ctx, func() error {
		result, err := l.conn.Search(request)
		if result != nil {
			for _, entry := range result.Entries {
				names = append(names, entry.DN)
			}
		}
		return err
	})
	// A server that stops at one entry has more, so that is still an error.
	if len(names) > 1 && ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded) {
		return names, nil
	}
	return names, err
}

// close shuts the socket first, so that it never waits on a server that has stopped reading.
func (l *link) close() {
	l.socket.Close()
	_ = l.conn.Close() // it can only say that the socket is closed
}
