package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	netmail "net/mail"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

func listenOnLoopback(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// senderTo makes a sender for a host's name, whose connections go to the listener.
func senderTo(t *testing.T, host string, listener net.Listener) *SMTP {
	sender, err := NewSMTP(
		&url.URL{Scheme: "smtp", Host: host, User: url.UserPassword("portal", "secret")},
		&netmail.Address{Address: "a@agency.example"},
	)
	if err != nil {
		t.Fatal(err)
	}
	sender.dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, listener.Addr().String())
	}
	return sender
}

func TestASilentServerDoesNotHangTheSender(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	err := senderTo(t, "localhost", listenOnLoopback(t)).Check(ctx)
	if err == nil || !strings.Contains(err.Error(), "closed") {
		t.Errorf("got %v, want the connection closed at the deadline", err)
	}
}

func TestSTARTTLSIsRequiredAwayFromLoopback(t *testing.T) {
	offers := httptest.NewTLSServer(nil)
	defer offers.Close()
	for _, c := range []struct {
		offered *tls.Config
		trusted bool
		want    string
	}{{nil, false, "STARTTLS"}, {offers.TLS, false, "certificate"}, {offers.TLS, true, "<nil>"}} {
		listener := listenOnLoopback(t)
		server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return accepting{}, nil }))
		server.TLSConfig = c.offered
		server.ErrorLog = log.New(io.Discard, "", 0)
		go func() { _ = server.Serve(listener) }()
		sender := senderTo(t, "example.com", listener) // the name on httptest's certificate
		sender.tls.RootCAs = x509.NewCertPool()
		if c.trusted {
			sender.tls.RootCAs.AddCert(offers.Certificate())
		}
		err := sender.Send(context.Background(), Email{To: "b@agency.example"})
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

type accepting struct{}

func (accepting) Reset()                               {}
func (accepting) Logout() error                        { return nil }
func (accepting) Mail(string, *smtp.MailOptions) error { return nil }
func (accepting) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (accepting) Data(io.Reader) error                 { return nil }
func (accepting) AuthMechanisms() []string             { return []string{sasl.Plain} }

func (accepting) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, _ string) error { return nil }), nil
}
