package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/secret"
)

// storedRows counts every row of every table.
func (s *site) storedRows() int {
	var counts string
	database := s.sql()
	ok(s.t, database.QueryRow(`SELECT group_concat('(SELECT COUNT(*) FROM ' || name || ')', ' + ')
		FROM sqlite_master WHERE type = 'table'`).Scan(&counts))
	return askNumber(s.t, database, "SELECT "+counts)
}

func TestAStrangersMadeUpRequestsStoreNothingAndLogLittle(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods, withEAuth(newProvider(t)), inFrontOf(newEmpowHR(t).URL))
	p := s.visitor()
	p.open("/mfa/login")
	c := p.http()
	long := strings.Repeat("X", 9000)
	// The password and the reset link, which are counted by address, have tests of their own.
	paths := strings.Fields(`/ /psp/hr/?cmd=logout& /psp/hr/?cmd=expire& /psp/hr/?errorCode=1& /mfa/nowhere
		/mfa/assets/x /mfa/healthz /mfa/check /mfa/hooks/twilio/sms /mfa/hooks/twilio/status /mfa/hooks/twilio/key
		/mfa/passkey /mfa/arrive /mfa/signed-out /mfa/logout /mfa/eauth /mfa/eauth/callback /mfa/password /mfa/report
		/mfa/email /mfa/setup /mfa/code /mfa/code/setup /mfa/code/resend /mfa/code/open /mfa/code/status /mfa/session
		/mfa/timeout /mfa/refused`)
	round := func() {
		for _, path := range paths {
			for _, method := range []string{"GET", "HEAD", "POST", "OPTIONS", long} {
				made := string(secret.NewToken())
				c.holds("mfa_session", made)
				query := url.Values{"token": {made}, "state": {made}, "done": {made}, "once": {made}, "next": {long}}
				if !strings.Contains(path, "?") {
					path += "?"
				}
				c.send(method, path+query.Encode(), c.form("code", "123456", "token", made, "password", made),
					"User-Agent", long, "X-Forwarded-For", long)
			}
		}
	}
	round()
	before := s.storedRows()
	round()
	round()
	equal(t, "rows stored", s.storedRows(), before)
	for line := range strings.Lines(s.log.String()) {
		if len(line) > 400 {
			t.Fatalf("a log line of %d bytes: %.200s", len(line), line)
		}
	}
}

// countingProvider is an eAuth that counts its requests to one endpoint.
func countingProvider(t *testing.T, path string) (*mockoidc.MockOIDC, *atomic.Int64) {
	var requests atomic.Int64
	return newProvider(t, func(provider http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == path {
				requests.Add(1)
			}
			provider.ServeHTTP(w, r)
		})
	}), &requests
}

func TestStrangersCannotHaveDiscoveryFetchedAgainAndAgain(t *testing.T) {
	t.Parallel()
	provider, fetches := countingProvider(t, mockoidc.DiscoveryEndpoint)
	s := newSite(t, withEAuth(provider))
	crowd := func() {
		together(30, func(int) { equal(t, "status", s.visitor().http().get("/mfa/eauth").status, http.StatusSeeOther) })
	}
	crowd()
	equal(t, "fetches", fetches.Load(), 1)
	s.wait(time.Minute)
	crowd()
	equal(t, "fetches, a minute later", fetches.Load(), 2)
}

func TestAStrangersMadeUpCodesStopReachingEAuth(t *testing.T) {
	t.Parallel()
	provider, exchanges := countingProvider(t, mockoidc.TokenEndpoint)
	s := newSite(t, withEAuth(provider))
	s.addUser("CARD", withPIV)
	owner := s.visitor()
	owner.usesEAuth(provider, withCard("CARD"))
	owner.press("Sign out")

	c := s.visitor().http()
	sentTo, err := url.Parse(c.get("/mfa/eauth").header.Get("Location"))
	ok(t, err)
	callback := "/mfa/eauth/callback?code=made-up&state=" + sentTo.Query().Get("state")
	for range 1000 {
		c.get("/mfa/eauth/callback") // which any other site can have a browser ask for, and which must not count
		c.get(callback)
	}
	before := exchanges.Load()
	equal(t, "they reached it at first", before >= 1000, true)
	contains(t, c.get(callback).body, "Too many sign-ins from your network")
	equal(t, "exchanges past the limit", exchanges.Load(), before)

	owner.usesEAuth(provider, withCard("CARD"))
	owner.mustBeSignedIn(true)
}

// paces delivers what is due for some time, at each slot of a pace of 28 emails a minute.
func (s *site) paces(d time.Duration) {
	for end := s.clock().Add(d); s.clock().Before(end); s.wait(2200 * time.Millisecond) {
		s.deliver()
	}
}

func TestAFloodOfResetRequestsDelaysNoNoticeOrAlert(t *testing.T) {
	t.Parallel()
	const people = 30
	s := newSite(t)
	s.addUser("BOSS", asAdmin)
	for n := range people {
		s.enrolledWithApp(fmt.Sprint("U", n))
	}
	_, err := s.portal.Load().Watcher.Pass(t.Context())
	ok(t, err)
	s.deliver()
	s.restart(func(s *site) { s.settings.MailPerMinute = 28 })
	stranger := s.visitor()
	stranger.open("/mfa/forgot")
	for n := range 3 * people {
		stranger.http().post("/mfa/forgot", "oprid", fmt.Sprint("U", n%people))
	}

	s.edit("U0", asAdmin)
	_, err = s.portal.Load().Watcher.Pass(t.Context())
	ok(t, err)
	s.paces(10 * time.Second)
	s.email("U0", "Role changed")
	s.email("BOSS", "Security alert")

	// Once the links have expired, what is left of the flood holds up nobody's new request either.
	s.wait(time.Hour)
	before := len(s.emails(emailOf("U29"), "Password reset"))
	stranger.http().post("/mfa/forgot", "oprid", "U29")
	s.paces(5 * time.Second)
	equal(t, "reset links", len(s.emails(emailOf("U29"), "Password reset")), before+1)
}

func TestRepeatedLocksQueueOneNoticeAtATime(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(s *site) { s.settings.PasswordAttempts = new(1) })
	s.addUser("JDOE")
	p := s.visitor()
	p.open("/mfa/login")
	locks := func(times int) {
		for range times {
			p.givesPassword("JDOE", "wrong")
			s.wait(15 * time.Minute)
		}
	}
	locks(5)
	equal(t, "notices", len(s.emails(emailOf("JDOE"), "locked")), 1)
	locks(1)
	equal(t, "notices, once that has left", len(s.emails(emailOf("JDOE"), "locked")), 2)
	equal(t, "locks recorded", s.events("password.locked"), 6)
}

func TestOnePhonesKeywordsAreBoundedButItsStopIsHeard(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	for range 16 {
		s.texts(number, "STOP")
		s.texts(number, "START")
	}
	before := s.storedRows()
	for range 20 {
		for _, word := range []string{"START", "HELP", "STOP"} {
			s.texts(number, word)
		}
	}
	equal(t, "rows stored", s.storedRows(), before)
	equal(t, "stops", s.events("texts.stopped"), 16)
	equal(t, "starts", s.events("texts.started"), 15)
	s.wait(time.Hour)
	s.texts(number, "START")
	equal(t, "starts, an hour later", s.events("texts.started"), 16)
}
