package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/standin/empowhr"
)

// startsSaving sends all of a form but its last byte. finish sends that, and returns the answer's status.
func (c *client) startsSaving(address, form string) (finish func() int) {
	c.t.Helper()
	to, err := url.Parse(c.base + address)
	ok(c.t, err)
	request := &http.Request{Header: http.Header{}}
	for _, cookie := range c.Jar.Cookies(to) {
		request.AddCookie(cookie)
	}
	conn, err := net.Dial("tcp4", to.Host)
	ok(c.t, err)
	c.t.Cleanup(func() { _ = conn.Close() })
	ok(c.t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: %s\r\nCookie: %s\r\nContent-Length: %d\r\n"+
		"Content-Type: application/x-www-form-urlencoded\r\n\r\n%s",
		address, to.Host, request.Header.Get("Cookie"), len(form), form[:len(form)-1])
	ok(c.t, err)
	return func() int {
		_, err := io.WriteString(conn, form[len(form)-1:])
		ok(c.t, err)
		got, err := http.ReadResponse(bufio.NewReader(conn), nil)
		ok(c.t, err)
		defer got.Body.Close()
		return got.StatusCode
	}
}

func TestAnOpenSaveEndsWithItsAccountEvenAfterAnIdleSignOut(t *testing.T) {
	for name, signsOut := range map[string]bool{"idle": false, "idle, then signed out": true} {
		t.Run(name, func(t *testing.T) {
			builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
				p := s.enrolled("JDOE", number)
				p.isInEmpowHRAs("JDOE")
				finish := p.http().startsSaving(empowhr.AddressForm, "ADDRESS1=1+Sample+St")
				for range 200 {
					if s.events("empowhr.posted") == 1 {
						break
					}
					time.Sleep(quickRecheck)
				}
				equal(t, "saves let in", s.events("empowhr.posted"), 1)
				s.wait(time.Hour)
				if signsOut {
					p.open(empowhr.Logout)
				}
				ok(t, s.desk().Disable(t.Context(), account.Operator, "JDOE"))
				s.wait(13 * time.Hour) // past a session's whole life, too
				time.Sleep(100 * quickRecheck)
				status := finish()
				equal(t, "saved for a disabled account", empowHR.Saved("JDOE"), "")
				equal(t, "status", status, http.StatusUnauthorized)
			}), func(s *site) { s.recheck = quickRecheck })
		})
	}
}

// A failover to a standby that lags, or a point-in-time recovery, gives sessions' numbers out again under running
// servers.
func TestASessionWithAReusedNumberIsRecordedToo(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		s.enrolled("ALICE", number)
		s.enrolled("BOB", otherNumber)
		bob := s.visitor()
		bob.signsIn("BOB", otherNumber)
		bob.open(empowhr.DepositForm)
		_, err := s.sql().ExecContext(t.Context(), `DELETE FROM sessions WHERE id = (SELECT MAX(id) FROM sessions);
			UPDATE sqlite_sequence SET seq = seq - 1 WHERE name = 'sessions'`)
		ok(t, err)

		alice := s.visitor()
		alice.signsIn("ALICE", number)
		alice.open(empowhr.DepositForm)
		alice.sees("The record of ALICE")
		labels, trails := s.trails("ALICE")
		equal(t, "her session", trails[labels[len(labels)-1]], "opened PY_IC_DIR_DEP; ")
	}))
}
