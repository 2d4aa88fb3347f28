package e2e

import (
	"crypto/tls"
	"io"
	"mime"
	"mime/multipart"
	"net"
	netmail "net/mail"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

type email struct {
	to, subject, text, html string
	header                  netmail.Header
	encrypted               bool
	user                    string
}

var linkInEmail = regexp.MustCompile(`https?://\S+\?token=(\S+)`)

func (e email) link() string { return linkInEmail.FindString(e.text) }

func (e email) token() string {
	_, token, _ := strings.Cut(e.link(), "token=")
	return token
}

// smtpServer is a real SMTP server that keeps what it is sent.
type smtpServer struct {
	address  string
	refusing atomic.Bool
	verdict  atomic.Pointer[smtp.SMTPError] // the answer to every recipient, if set
	quota    atomic.Int64                   // if set, the most emails that it takes, as Exchange Online has for a day

	mu       sync.Mutex
	received []email
}

// newSMTP offers STARTTLS if it is given a certificate.
func newSMTP(t *testing.T, certificate *tls.Config, wrap ...func(net.Listener) net.Listener) *smtpServer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ok(t, err)
	s := &smtpServer{address: listener.Addr().String()}
	for _, w := range wrap {
		listener = w(listener)
	}
	server := smtp.NewServer(
		smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &smtpSession{server: s, conn: c}, nil }),
	)
	server.AllowInsecureAuth = true
	server.TLSConfig = certificate
	server.ErrorLog = quiet{}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		_ = listener.Close()
		_ = server.Close()
	})
	return s
}

type quiet struct{}

func (quiet) Printf(string, ...any) {}
func (quiet) Println(...any)        {}

func (s *smtpServer) all() []email {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

type smtpSession struct {
	server *smtpServer
	conn   *smtp.Conn
	next   email
}

func (*smtpSession) Reset()                               {}
func (*smtpSession) Logout() error                        { return nil }
func (*smtpSession) Mail(string, *smtp.MailOptions) error { return nil }
func (*smtpSession) AuthMechanisms() []string             { return []string{sasl.Plain} }

func (s *smtpSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.next.user = user + ":" + password
		return nil
	}), nil
}

func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if s.server.refusing.Load() {
		return &smtp.SMTPError{Code: 451, Message: "try later"}
	}
	if verdict := s.server.verdict.Load(); verdict != nil {
		return verdict
	}
	s.next.to += to
	return nil
}

func (s *smtpSession) Data(r io.Reader) error {
	message, err := netmail.ReadMessage(r)
	if err != nil {
		return err
	}
	e := s.next
	e.header = message.Header
	_, e.encrypted = s.conn.TLSConnectionState()
	e.subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil {
		return err
	}
	_, params, _ := mime.ParseMediaType(message.Header.Get("Content-Type"))
	parts := multipart.NewReader(message.Body, params["boundary"])
	for _, into := range []*string{&e.text, &e.html} {
		part, err := parts.NextPart()
		if err != nil {
			return err
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return err
		}
		*into = string(content)
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if quota := int(s.server.quota.Load()); quota > 0 && len(s.server.received) >= quota {
		return &smtp.SMTPError{
			Code: 554, EnhancedCode: smtp.EnhancedCode{5, 2, 0},
			Message: "STOREDRV.Submission.Exception:SubmissionQuotaExceededException",
		}
	}
	s.server.received = append(s.server.received, e)
	return nil
}

// emails delivers the outbox, and lists what an address has been sent under a subject.
func (s *site) emails(to, subject string) []email {
	s.deliver()
	return slices.DeleteFunc(s.smtp.all(), func(e email) bool {
		return e.to != to || !strings.Contains(e.subject, subject)
	})
}

// email is the one email that a user has been sent under a subject.
func (s *site) email(oprid, subject string) email {
	s.t.Helper()
	found := s.emails(emailOf(oprid), subject)
	equal(s.t, "emails about "+subject, len(found), 1)
	return found[0]
}
