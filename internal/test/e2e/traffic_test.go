package e2e

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/internal/test/kit"
)

// dial sends a whole request with the browser's cookies, and only then reads, as a browser does and net/http does not.
func (c *client) dial(method, address string, body []byte, headers ...string) (net.Conn, *http.Response) {
	c.t.Helper()
	request, err := http.NewRequest(method, c.base+address, bytes.NewReader(body))
	ok(c.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	for _, cookie := range c.Jar.Cookies(request.URL) {
		request.AddCookie(cookie)
	}
	conn, err := net.Dial("tcp4", request.URL.Host)
	ok(c.t, err)
	c.t.Cleanup(func() { _ = conn.Close() })
	ok(c.t, conn.SetDeadline(time.Now().Add(time.Minute)))
	ok(c.t, conn.(*net.TCPConn).SetWriteBuffer(256<<10)) // or the kernel could take a whole attachment
	ok(c.t, request.Write(conn))
	got, err := http.ReadResponse(bufio.NewReader(conn), request)
	ok(c.t, err)
	return conn, got
}

// attaches posts 4 MB, and returns the words of the page that it ends on.
func (p *person) attaches(address string) string {
	p.t.Helper()
	_, got := p.http().dial(http.MethodPost, address, make([]byte, 4<<20),
		"Content-Type", "multipart/form-data; boundary=x", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document")
	defer got.Body.Close()
	if got.StatusCode == http.StatusSeeOther {
		p.open(got.Header.Get("Location"))
		return p.text()
	}
	page, err := io.ReadAll(got.Body)
	ok(p.t, err)
	return string(page)
}

func TestARefusedAttachmentGetsItsPage(t *testing.T) {
	everyProxy(t, withEcho(func(t *testing.T, s *site) {
		p := s.enrolled("JDOE", number)
		contains(t, p.attaches(empowhr.AddressForm), fmt.Sprint(`"Bytes":`, 4<<20))
		contains(t, p.attaches(empowhr.DepositForm), "was not saved", "needs a stronger sign-in")
		if s.hasGateway() { // otherwise these pages are the proxy's own
			contains(t, p.attaches("/PSIGW/HttpListeningConnector"), "not open to browsers")
			s.restart(inFrontOf("http://" + kit.FreeAddress(t)))
			contains(t, p.attaches(empowhr.AddressForm), "EmpowHR is not available")
		}
		s.wait(time.Hour)
		contains(t, p.attaches(empowhr.AddressForm), notSaved, afterIdle)
	}), strongDeposit)
}

// newSocketServer is an EmpowHR that agrees to any upgrade, and then echoes.
func newSocketServer(t *testing.T) *httptest.Server {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		protocol := r.Header.Get("Upgrade")
		if protocol == "" || !strings.EqualFold(r.Header.Get("Connection"), "upgrade") {
			return
		}
		conn, sent, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		fmt.Fprintf(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", protocol)
		_, _ = io.Copy(conn, sent)
	}))
	t.Cleanup(server.Close)
	return server
}

type socket struct{ net.Conn }

func (p *person) asksToUpgrade(protocol string) (socket, int) {
	p.t.Helper()
	conn, got := p.http().dial(http.MethodGet, "/ws/hr/push", nil, "Connection", "Upgrade", "Upgrade", protocol)
	_ = got.Body.Close()
	return socket{conn}, got.StatusCode
}

func (p *person) opensSocket() socket {
	p.t.Helper()
	opened, status := p.asksToUpgrade("websocket")
	equal(p.t, "status", status, http.StatusSwitchingProtocols)
	equal(p.t, "a new socket echoes", opened.echoes(), true)
	return opened
}

func (s socket) echoes() bool {
	if _, err := io.WriteString(s, "ping"); err != nil {
		return false
	}
	_, err := io.ReadFull(s, make([]byte, len("ping")))
	return err == nil
}

// closes waits for the other end to close the socket, and fails at the socket's own deadline.
func (s socket) closes(t *testing.T) {
	t.Helper()
	_, err := s.Read(make([]byte, 1))
	kit.Is(t, "a read", err, io.EOF)
}

const quickRecheck = 20 * time.Millisecond

func TestAWebSocketLastsAsLongAsItsSession(t *testing.T) {
	eachGateway(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		s := siteBefore(newSocketServer(t))
		alice, key := s.withSettledPasskey("ALICE")
		alices, bobs := alice.opensSocket(), s.enrolled("BOB", otherNumber).opensSocket()

		alice.open(stepUpPage + "?next=/mfa/ess")
		alice.stepsUpWith(key)
		alice.isAt("/mfa/ess")
		ok(t, s.desk().Disable(t.Context(), account.Operator, "BOB"))
		bobs.closes(t)
		time.Sleep(5 * quickRecheck)
		equal(t, "open after a step-up", alices.echoes(), true)

		alice.press("Sign out")
		alices.closes(t)
	}, allMethods, func(s *site) { s.recheck = quickRecheck })
}

// A tunnel of HTTP/2 would carry requests that the portal never sees, with any address, header and cookie.
func TestOnlyASignedInWebSocketTakesOverAConnection(t *testing.T) {
	everyProxy(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		s := siteBefore(newSocketServer(t))
		p := s.enrolled("JDOE", number)
		p.opensSocket()
		_, status := s.visitor().asksToUpgrade("websocket")
		equal(t, "upgraded while signed out", status == http.StatusSwitchingProtocols, false)
		_, status = p.asksToUpgrade("h2c")
		equal(t, "upgraded to HTTP/2", status == http.StatusSwitchingProtocols, false)
	})
}

func TestManyCookiesFitThroughEveryProxy(t *testing.T) {
	everyProxy(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		const cookies, size = 10, 3000
		upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/psp/hr/set" {
				for n := range cookies {
					http.SetCookie(
						w,
						&http.Cookie{Name: fmt.Sprint("PS_", n), Value: strings.Repeat("x", size), Path: "/"},
					)
				}
			}
			fmt.Fprint(w, len(r.Cookies()), " cookies")
		}))
		t.Cleanup(upstream.Close)
		c := siteBefore(upstream).enrolled("JDOE", number).http()
		equal(t, "on the way out", c.get("/psp/hr/set").body, "0 cookies")
		equal(t, "on the way back", c.get("/psp/hr/page").body, fmt.Sprint(cookies, " cookies"))
	})
}

func TestAProxyHidesTheCheckAndLogsNoToken(t *testing.T) {
	t.Parallel()
	test := withEcho(func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		for _, path := range []string{"/mfa/check", "/mfa/check?a=1", "/mfa/%63heck", "/mfa//check"} {
			equal(t, path, c.raw(path), http.StatusNotFound)
		}
		c.get("/mfa/password?token=emailed")
		c.get("/psp/hr/last")
		if s.accessLog == "" {
			return
		}
		var logged []byte
		kit.Eventually(t, "the access log", func() bool {
			logged, _ = os.ReadFile(s.accessLog) // one that is missing lacks the line too
			return bytes.Contains(logged, []byte("/psp/hr/last"))
		})
		lacks(t, string(logged), "emailed")
	})
	eachOutsideProxy(t, forwardAuthFiles, test)
	t.Run("gateway", func(t *testing.T) { eachOutsideProxy(t, gatewayFiles, test) })
}

func TestAnInterimAnswerDoesNotHideEmpowHRsStatus(t *testing.T) {
	builtIn(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body) // sends 100 Continue, if asked to
			w.WriteHeader(http.StatusEarlyHints)
			w.WriteHeader(http.StatusConflict)
		}))
		t.Cleanup(upstream.Close)
		c := siteBefore(upstream).enrolled("JDOE", number).http()
		got := c.send(http.MethodPost, empowhr.AddressForm, strings.NewReader("a=1"), "Expect", "100-continue")
		equal(t, "status", got.status, http.StatusConflict)
		equal(t, "has the portal's headers", got.header.Get("X-Request-Id") != "", true)
	})
}

func TestAnAnswerThatBreaksOffIsLogged(t *testing.T) {
	builtIn(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPut {
				w.Header().Set("Content-Length", "1000")
				fmt.Fprint(w, "the start")
			}
		}))
		t.Cleanup(upstream.Close)
		s := siteBefore(upstream)
		_, err := s.enrolled("JDOE", number).http().try(false, http.MethodPut, "/psreports/hr/1/report.csv", nil)
		kit.Fails(t, err, "EOF")
		contains(t, strings.Join(s.logged(`"method":"PUT"`), ""), `"oprid":"JDOE"`)
	})
}
