package mail

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

func b64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

// script maps a whole line, or else its first word, to the reply. Like Exchange, it offers what it will then refuse,
// and uses enhanced codes without having offered them.
type script map[string]string

func (s script) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	usual := script{
		"EHLO portal.agency.example": "250-mx\r\n250 AUTH GSSAPI NTLM LOGIN XOAUTH2",
		"AUTH LOGIN": "334 " + b64(
			"Username:",
		),
		b64("portal"):                    "334 " + b64("Password:"),
		b64("secret"):                    "235 2.7.0 OK",
		"AUTH":                           "535 5.7.3 Authentication unsuccessful",
		"MAIL FROM:<a@agency.example>":   "250 OK",
		"RCPT TO:<relay@agency.example>": "250 OK",
		"DATA":                           "354 Go on",
		".":                              "250 OK",
		"QUIT":                           "221 Bye",
	}
	text := textproto.NewConn(conn)
	for reply := "220 mx"; text.PrintfLine("%s", reply) == nil; {
		line, err := text.ReadLine()
		if err != nil {
			return
		}
		if line == "DATA" {
			_ = text.PrintfLine("%s", usual[line])
			body, _ := text.ReadDotBytes()
			line = "."
			if !strings.Contains(string(body), "@portal.agency.example>") {
				line = "a foreign Message-ID"
			}
		}
		verb, _, _ := strings.Cut(line, " ")
		reply = "500 5.3.3 Unrecognized command"
		for _, found := range []string{usual[verb], usual[line], s[verb], s[line]} {
			if found != "" {
				reply = found
			}
		}
	}
}

func (s script) sender(t *testing.T, scheme string, user *url.Userinfo, options SMTPOptions) *SMTP {
	listener := listenOnLoopback(t)
	roots := x509.NewCertPool()
	if scheme == "smtps" {
		lender := httptest.NewTLSServer(nil)
		t.Cleanup(lender.Close)
		roots.AddCert(lender.Certificate())
		listener = tls.NewListener(listener, lender.TLS)
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.serve(conn)
		}
	}()
	options.PublicHost = "portal.agency.example"
	server := &url.URL{Scheme: scheme, Host: listener.Addr().String(), User: user}
	if options.NoTLS {
		server.Host = "relay.agency.example"
	}
	sender, err := NewSMTPWith(server, &netmail.Address{Address: "a@agency.example"}, options)
	if err != nil {
		t.Fatal(err)
	}
	sender.address = listener.Addr().String()
	sender.tls.RootCAs = roots
	return sender
}

func outcome(t *testing.T, sender *SMTP) string {
	err := sender.Send(t.Context(), Email{To: "relay@agency.example"})
	switch {
	case err == nil:
		return "sent"
	case errors.Is(err, ErrRecipient):
		return "recipient"
	case errors.Is(err, ErrOperator):
		return "operator"
	}
	return "outage"
}

func TestARefusalIsBlamedOnWhoeverCanMendIt(t *testing.T) {
	for _, c := range []struct{ step, reply, want string }{
		{"RCPT", "250 OK", "sent"},
		{"RCPT", "550 User unknown", "recipient"},
		{"RCPT", "550 <relay@agency.example>: no such user", "recipient"},
		{"RCPT", "550 5.1.1 User unknown in relay recipient table", "recipient"},
		{"RCPT", "550 5.4.1 Recipient address rejected: Access denied", "recipient"},
		{"RCPT", "550 5.7.54 SMTP; Unable to relay recipient in non-accepted domain", "operator"},
		{"RCPT", "554 5.7.1 Recipient address rejected: Access denied", "operator"},
		{"RCPT", "550 5.1.0 Sender address rejected: User unknown", "operator"},
		{"RCPT", "554 relay denied", "operator"},
		{"RCPT", "454 4.7.1 Relay access denied", "operator"},
		{"RCPT", "550 No", "operator"},
		{"RCPT", "450 4.1.1 User unknown", "outage"},
		{"MAIL", "550 5.1.1 User unknown", "operator"},
		{".", "550 5.1.1 User unknown", "recipient"},
		{".", "554 5.2.2 mailbox full", "operator"},
		{".", "432 4.3.2 Concurrent connections limit exceeded", "outage"},
	} {
		got := outcome(t, script{c.step: c.reply}.sender(t, "smtp", nil, SMTPOptions{NoTLS: true}))
		if got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func TestTheMechanismIsNamedOrChosen(t *testing.T) {
	wants := map[string]string{"": "sent", "login": "sent", "ntlm": "operator", "plain": "operator"}
	for _, scheme := range []string{"smtp", "smtps"} {
		for named, want := range wants {
			sender := script{}.sender(t, scheme, url.UserPassword("portal", "secret"), SMTPOptions{Mechanism: named})
			if got := outcome(t, sender); got != want {
				t.Errorf("%s with %q: got %s, want %s", scheme, named, got, want)
			}
		}
	}
}

func TestARefusedPasswordIsReadAgainFromItsFile(t *testing.T) {
	const stale = "smtp://portal:stale@127.0.0.1"
	file := kit.NewSecretFile(t, stale)
	server := script{b64("stale"): "535 5.7.3 Authentication unsuccessful"}
	options := SMTPOptions{URL: secret.NewSetting(stale, file.Path)}
	sender := server.sender(t, "smtp", url.UserPassword("portal", "stale"), options)
	kit.Equal(t, "before", outcome(t, sender), "operator")
	file.Write("smtp://portal:secret@other.agency.example")
	kit.Fails(t, sender.Check(t.Context()), "restart")
	file.Write("smtp://portal:secret@127.0.0.1")
	kit.Equal(t, "after", outcome(t, sender), "sent")
}

func TestATokenIsKeptUntilRefusedOrLapsing(t *testing.T) {
	var issued atomic.Int32
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if r.PostFormValue("client_secret") != "secret" || r.PostFormValue("grant_type") != "client_credentials" {
			http.Error(w, `{"error":"invalid_client"}`, http.StatusUnauthorized)
			return
		}
		n := issued.Add(1)
		life := map[int32]int{1: 3599, 2: 1, 3: 3599}[n]
		_, _ = fmt.Fprintf(w, `{"token_type":"Bearer","expires_in":%d,"access_token":"t%d"}`, life, n)
	}))
	defer endpoint.Close()
	server := script{}
	for _, token := range []string{"t2", "t3"} {
		server["AUTH XOAUTH2 "+b64("user=a@agency.example\x01auth=Bearer "+token+"\x01\x01")] = "235 2.7.0 OK"
	}
	client := &OAuth{TokenURL: endpoint.URL, ClientID: "id", ClientSecret: "secret"}
	sender := server.sender(t, "smtps", nil, SMTPOptions{OAuth: client})
	got := fmt.Sprintln(outcome(t, sender), outcome(t, sender), outcome(t, sender), outcome(t, sender), issued.Load())
	if got != "operator sent sent sent 3\n" {
		t.Errorf("got %s", got)
	}
	client.ClientSecret = "wrong"
	if got := outcome(t, server.sender(t, "smtps", nil, SMTPOptions{OAuth: client})); got != "operator" {
		t.Errorf("a wrong secret: got %s", got)
	}
	issued.Store(2)
	client.Secret = secret.NewSetting("wrong", kit.NewSecretFile(t, "secret").Path)
	kit.Equal(t, "a rotated secret", outcome(t, server.sender(t, "smtps", nil, SMTPOptions{OAuth: client})), "sent")
}

func TestUnsafeOptionsAreRefused(t *testing.T) {
	plain := &OAuth{TokenURL: "http://login.example", ClientID: "id", ClientSecret: "secret"}
	for address, options := range map[string]SMTPOptions{
		"smtp://u:p@a.example": {NoTLS: true},
		"smtps://b.example":    {NoTLS: true},
		"smtp://c.example":     {OAuth: plain},
		"smtp://u:p@d.example": {Mechanism: "gssapi"},
	} {
		server, _ := url.Parse(address)
		if _, err := NewSMTPWith(server, &netmail.Address{}, options); err == nil {
			t.Errorf("%s was accepted with %+v", address, options)
		}
	}
}

func TestAnAddressOutsideASCIINeedsSMTPUTF8(t *testing.T) {
	const plain = "a@agency.example"
	// Without the extension this server takes anything, as one that would garble the address does.
	lacking := script{"MAIL": "250 OK", "RCPT": "250 OK"}
	for _, c := range []struct {
		from, to, parameter string
		without             error
	}{
		{plain, plain, "", nil},
		{plain, "josé@agency.example", " SMTPUTF8", ErrRecipient},
		{plain, "jo@agência.example", " SMTPUTF8", ErrRecipient},
		{"año@agency.example", plain, " SMTPUTF8", ErrOperator},
		{"año@agency.example", "josé@agency.example", " SMTPUTF8", ErrOperator},
	} {
		send := func(server script) error {
			sender := server.sender(t, "smtp", nil, SMTPOptions{})
			sender.from = (&netmail.Address{Name: "Señal", Address: c.from}).String()
			return sender.Send(t.Context(), Email{To: c.to})
		}
		if err := send(lacking); !errors.Is(err, c.without) || err != nil && !errors.Is(err, errNoSMTPUTF8) {
			t.Errorf("%v, without the extension: %v", c, err)
		}
		offering := script{"EHLO": "250-mx\r\n250 SMTPUTF8", "MAIL": "501 Not as expected"}
		offering["MAIL FROM:<"+c.from+">"+c.parameter] = "250 OK"
		offering["RCPT TO:<"+c.to+">"] = "250 OK"
		if err := send(offering); err != nil {
			t.Errorf("%v, with it: %v", c, err)
		}
	}
}

func TestCheckFindsARefusedSender(t *testing.T) {
	for reply, want := range map[string]error{"250 OK": nil, "550 5.7.1 Sender not allowed": ErrOperator} {
		sender := script{"MAIL": reply}.sender(t, "smtp", nil, SMTPOptions{})
		if err := sender.Check(t.Context()); !errors.Is(err, want) {
			t.Errorf("%s: got %v", reply, err)
		}
	}
}
