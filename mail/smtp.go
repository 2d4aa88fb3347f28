package mail

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"empowhr-mfa/internal/secret"
)

// SendDeadline bounds one whole SMTP conversation.
const SendDeadline = 30 * time.Second

// Sender delivers an email.
type Sender interface {
	Send(ctx context.Context, email Email) error
}

// SMTPOptions holds what a server's URL cannot say.
type SMTPOptions struct {
	PublicHost string // named in the greeting and in Message-IDs; the sender's domain if empty
	Mechanism  string // how to sign in; chosen from the server's offer if empty
	NoTLS      bool   // for an inner relay, and never with credentials
	OAuth      *OAuth
	// URL, if set, is the setting that the URL came from. The user and password then follow its file.
	URL *secret.Setting
}

// SMTP is the sender in production.
type SMTP struct {
	host, address, from string
	ownName             string
	implicit            bool // smtps: TLS from the first byte
	startTLS            bool
	tls                 *tls.Config
	dial                gomail.DialContextFunc
	login               *login // nil without credentials
	url                 *secret.Setting
}

// NewSMTP reads an smtp:// or smtps:// URL. Plain smtp:// must offer STARTTLS unless it is on loopback.
func NewSMTP(server *url.URL, from *netmail.Address) (*SMTP, error) {
	return NewSMTPWith(server, from, SMTPOptions{})
}

// NewSMTPWith is NewSMTP with options.
func NewSMTPWith(server *url.URL, from *netmail.Address, options SMTPOptions) (*SMTP, error) {
	port, known := map[string]string{"smtp": "587", "smtps": "465"}[server.Scheme]
	if !known || server.Hostname() == "" {
		return nil, errors.New("it must look like smtp://user:password@host:587 or smtps://host")
	}
	port = cmp.Or(server.Port(), port)
	if number, err := net.LookupPort("tcp", port); err != nil || number == 0 {
		return nil, errors.New("its port must be from 1 to 65535")
	}
	domain := from.Address[strings.LastIndex(from.Address, "@")+1:]
	s := &SMTP{
		host:     server.Hostname(),
		address:  net.JoinHostPort(server.Hostname(), port),
		from:     from.String(),
		ownName:  domainOrLiteral(cmp.Or(options.PublicHost, domain, "localhost")),
		implicit: server.Scheme == "smtps",
		url:      cmp.Or(options.URL, secret.Fixed(server.String())),
		dial:     new(net.Dialer).DialContext,
	}
	s.tls = &tls.Config{ServerName: s.host, MinVersion: tls.VersionTLS12}
	s.startTLS = !s.implicit && !options.NoTLS && !secret.Loopback(s.host)
	if options.NoTLS && (s.implicit || server.User != nil || options.OAuth != nil) {
		return nil, errors.New("a relay without TLS takes smtp:// and no credentials")
	}
	var err error
	s.login, err = newLogin(server.User, from.Address, options)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// domainOrLiteral brackets an IP address, as RFC 5321 4.1.3 asks.
func domainOrLiteral(host string) string {
	switch {
	case net.ParseIP(host) == nil:
		return host
	case strings.Contains(host, ":"):
		return "[IPv6:" + host + "]"
	}
	return "[" + host + "]"
}

// Send delivers the email as text and HTML. Its error may wrap ErrRecipient or ErrOperator.
func (s *SMTP) Send(ctx context.Context, email Email) error {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	if err := message.From(s.from); err != nil {
		return fmt.Errorf("%w: %w", ErrOperator, err)
	}
	if err := message.To(email.To); err != nil {
		return fmt.Errorf("%w: %w", ErrRecipient, err)
	}
	message.Subject(email.Subject)
	message.SetMessageIDWithValue(rand.Text() + "@" + s.ownName)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, email.Text)
	message.AddAlternativeString(gomail.TypeTextHTML, email.HTML)
	return s.converse(ctx, func(client *smtp.Client) error { return transmit(client, message) })
}

func transmit(client *smtp.Client, message *gomail.Msg) error {
	to := message.GetTo()[0]
	if err := begin(client, message.GetFrom()[0], to.Address); err != nil {
		return err
	}
	if err := client.Rcpt(envelope(to)); err != nil {
		return blameAtRecipient(err)
	}
	body, err := client.Data()
	if err != nil {
		return blameAtData(err)
	}
	if _, err := message.WriteTo(body); err != nil {
		return err
	}
	return blameAtData(body.Close())
}

// NeedsSMTPUTF8 reports whether an address can travel only by servers that offer that extension (RFC 6531).
func NeedsSMTPUTF8(address string) bool {
	return strings.ContainsFunc(address, func(r rune) bool { return r > unicode.MaxASCII })
}

var errNoSMTPUTF8 = errors.New("has a character outside ASCII, and the server does not offer SMTPUTF8")

// begin names the sender. It asks for SMTPUTF8 only at need, or a later server that lacks it may bounce the email.
func begin(client *smtp.Client, from *netmail.Address, to string) error {
	offered, _ := client.Extension("SMTPUTF8")
	switch {
	case !offered && NeedsSMTPUTF8(from.Address):
		return fmt.Errorf("%w: the sender's address %w", ErrOperator, errNoSMTPUTF8)
	case !offered && NeedsSMTPUTF8(to):
		return fmt.Errorf("%w: the address %w", ErrRecipient, errNoSMTPUTF8)
	}
	client.SkipSMTPUTF8(!NeedsSMTPUTF8(from.Address + to))
	return blame(client.Mail(envelope(from)))
}

func envelope(a *netmail.Address) string { return (&netmail.Address{Address: a.Address}).String() }

// Check connects, signs in and names the sender, and sends nothing. A server may yet refuse the sender later.
func (s *SMTP) Check(ctx context.Context) error {
	from, err := netmail.ParseAddress(s.from)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOperator, err)
	}
	return s.converse(ctx, func(client *smtp.Client) error { return begin(client, from, "") })
}

// converse drives go-mail's lower layer, which keeps a reply whole.
func (s *SMTP) converse(ctx context.Context, talk func(*smtp.Client) error) error {
	ctx, cancel := context.WithTimeout(ctx, SendDeadline)
	defer cancel()
	var client *smtp.Client
	var err error
	s.url.Offer(func(address string) (refused bool) {
		client, err = s.open(ctx, address)
		err = blame(err)
		return errors.Is(err, ErrOperator)
	})
	if err != nil {
		return fmt.Errorf("smtp: %w", err)
	}
	err = talk(client)
	_ = client.Quit() // a failed goodbye is no reason to send an email again
	if err != nil {
		return fmt.Errorf("smtp: %w", err)
	}
	return nil
}

// open connects, and signs in with the credentials in a URL. The connection is closed when ctx ends.
func (s *SMTP) open(ctx context.Context, address string) (*smtp.Client, error) {
	login, err := s.login.from(address, s.host)
	if err != nil {
		return nil, err
	}
	socket, err := s.dial(ctx, "tcp", s.address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	conn := socket
	if s.implicit {
		conn = tls.Client(conn, s.tls)
	}
	client, err := smtp.NewClient(conn, s.host)
	if err != nil {
		return nil, err
	}
	if err := client.Hello(s.ownName); err != nil {
		return nil, err
	}
	if s.startTLS {
		if offered, _ := client.Extension("STARTTLS"); !offered {
			return nil, fmt.Errorf("%w: the server does not offer STARTTLS", ErrOperator)
		}
		if err := client.StartTLS(s.tls); err != nil {
			return nil, err
		}
	}
	if login == nil {
		return client, nil
	}
	return client, login.signIn(ctx, client, s.host)
}
