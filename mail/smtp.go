package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// SendDeadline bounds one whole SMTP conversation.
const SendDeadline = 30 * time.Second

// Sender delivers an email.
type Sender interface {
	Send(ctx context.Context, email Email) error
}

// SMTP is the sender in production.
type SMTP struct {
	host, from string
	implicit   bool // smtps: TLS from the first byte
	tls        *tls.Config
	dial       gomail.DialContextFunc
	options    []gomail.Option
}

// NewSMTP reads an smtp:// or smtps:// URL. Plain smtp:// must offer STARTTLS unless it is on loopback.
func NewSMTP(server *url.URL, from *netmail.Address) (*SMTP, error) {
	port, known := map[string]int{"smtp": 587, "smtps": 465}[server.Scheme]
	if !known || server.Hostname() == "" {
		return nil, errors.New("it must look like smtp://user:password@host:587 or smtps://host")
	}
	given, err := strconv.Atoi(server.Port())
	if err == nil {
		port = given
	}
	s := &SMTP{
		host:     server.Hostname(),
		from:     from.String(),
		implicit: server.Scheme == "smtps",
		dial:     new(net.Dialer).DialContext,
	}
	s.tls = &tls.Config{ServerName: s.host, MinVersion: tls.VersionTLS12}
	policy := gomail.TLSMandatory
	auth := gomail.SMTPAuthAutoDiscover
	if s.implicit || s.host == "localhost" || net.ParseIP(s.host).IsLoopback() {
		// go-mail sees no encryption on these connections, and would refuse to discover PLAIN.
		policy = gomail.NoTLS
		auth = gomail.SMTPAuthPlainNoEnc
	}
	s.options = []gomail.Option{
		gomail.WithTLSPolicy(policy),
		gomail.WithPort(port),
		gomail.WithTLSConfig(s.tls),
		gomail.WithTimeout(SendDeadline),
		gomail.WithoutNoop(),
		gomail.WithoutRset(),
	}
	password, hasPassword := server.User.Password()
	if hasPassword {
		s.options = append(s.options,
			gomail.WithSMTPAuth(auth),
			gomail.WithUsername(server.User.Username()),
			gomail.WithPassword(password),
		)
	}
	if _, err := gomail.NewClient(s.host, s.options...); err != nil {
		return nil, err
	}
	return s, nil
}

// Send delivers the email as text and HTML.
func (s *SMTP) Send(ctx context.Context, email Email) error {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	if err := errors.Join(message.From(s.from), message.To(email.To)); err != nil {
		return fmt.Errorf("address the email: %w", err)
	}
	message.Subject(email.Subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, email.Text)
	message.AddAlternativeString(gomail.TypeTextHTML, email.HTML)
	return s.converse(ctx, func(client *gomail.Client) error { return client.Send(message) })
}

// Check connects and signs in, and sends nothing.
func (s *SMTP) Check(ctx context.Context) error {
	return s.converse(ctx, func(*gomail.Client) error { return nil })
}

// converse closes the connection at the deadline. go-mail's own time-out starts again at each step.
func (s *SMTP) converse(ctx context.Context, talk func(*gomail.Client) error) error {
	ctx, cancel := context.WithTimeout(ctx, SendDeadline)
	defer cancel()
	dial := func(dialing context.Context, network, address string) (net.Conn, error) {
		conn, err := s.dial(dialing, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if s.implicit {
			return tls.Client(conn, s.tls), nil
		}
		return conn, nil
	}
	options := append([]gomail.Option{gomail.WithDialContextFunc(dial)}, s.options...)
	client, err := gomail.NewClient(s.host, options...)
	if err != nil {
		return fmt.Errorf("smtp: %w", err)
	}
	if err := client.DialWithContext(ctx); err != nil {
		return fmt.Errorf("smtp: %w", err)
	}
	if err := talk(client); err != nil {
		return fmt.Errorf("smtp: %w", err)
	}
	_ = client.Close() // the server has taken the email; a failed goodbye is no reason to send it again
	return nil
}
