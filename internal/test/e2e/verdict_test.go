package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
)

func TestASignOutCarriesNothingPastTheBarrier(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		before := len(empowHR.Requests())
		for _, query := range []string{"", "?cmd=logout", "?cmd=expire"} {
			got := p.http().post("/PSIGW/HttpListeningConnector"+query, "message", "x")
			equal(t, "status with "+query, got.status, http.StatusForbidden)
		}
		equal(t, "requests that reached EmpowHR", len(empowHR.Requests()), before)

		p.http().post(empowhr.AddressForm+"?cmd=logout", "ADDRESS1", "1 Sample St")
		p.mustBeSignedIn(false)
		told := empowHR.Requests()[before:]
		equal(t, "EmpowHR is told", len(told) == 1, s.hasGateway())
		for _, request := range told {
			equal(t, "method and length", request.Method+request.Header.Get("Content-Length"), http.MethodGet)
		}
	})
}

func TestAPrefetchSignsNobodyOut(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		p.isInEmpowHRAs("JDOE")
		s.wait(20 * time.Minute) // long enough for cmd=expire to count
		for _, address := range []string{empowhr.Logout, empowhr.Expire} {
			got := p.http().get(address, "Sec-Purpose", "prefetch", "Sec-Fetch-Mode", "navigate")
			equal(t, address, got.status, http.StatusForbidden)
			equal(t, "cookies", got.header.Get("Set-Cookie"), "")
		}
		p.keepsItsSession(empowHR)
	})
}

func TestARaisedIdleLimitRevivesNoSession(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		left, stayed := s.enrolled("LEFT", number), s.enrolled("STAYED", otherNumber)
		cookie := left.http().cookie("mfa_session")
		equal(t, "has a cookie", cookie != "", true)
		s.wait(21 * time.Minute)
		left.open(empowhr.Logout)
		s.restart(func(s *site) { s.settings.IdleLimit = 2 * time.Hour })
		left.http().holds("mfa_session", cookie)
		for _, p := range []*person{left, stayed} {
			equal(t, "status", p.http().get(empowhr.Home, "Sec-Fetch-Mode", "cors").status, http.StatusUnauthorized)
			p.mustBeSignedIn(false)
		}
	}), idleTwentyMinutes)
}

func TestAnAttachmentsNameIsNoBlockedPath(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		const attachment = "/psc/hr/view/1/Game%20console%20receipt..pdf"
		equal(t, "address", echoOf(t, s.enrolled("JDOE", number).http().get(attachment)).URI, attachment)
	})
}

const refusedTitle = "EmpowHR refused your User ID"

func TestARefusedUsersLoopEndsOnAPage(t *testing.T) {
	everyProxy(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		p.http().CheckRedirect = func(_ *http.Request, via []*http.Request) error {
			if len(via) >= 20 { // where a browser gives up
				return http.ErrUseLastResponse
			}
			return nil
		}
		empowHR.Refused = "JDOE"
		// The portal takes the error out of the first loop's address, and passes the second's on.
		for i, address := range []string{empowhr.Home, empowhr.Address + "?errorCode=105"} {
			p.open(address)
			p.sees(refusedTitle, "JDOE")
			logged := s.logged(`"msg":"EmpowHR keeps refusing a user"`)
			equal(t, "lines in the log", len(logged), i+1)
			contains(t, strings.Join(logged, ""), `"level":"ERROR"`, `"oprid":"JDOE"`, `"error_code":105`)
		}
		empowHR.Refused = ""
		p.press("Try again")
		p.sees("The record of JDOE")
	}), withHome)
}

func TestARefusedUserIsToldInChromium(t *testing.T) {
	builtIn(t, withStandIn(func(_ *testing.T, s *site, empowHR *empowhr.Server) {
		s.enrolled("JDOE", number)
		p := s.inChromium(true)
		b := p.tab()
		p.open(empowhr.Address)
		p.finishesSignIn()
		b.until(inFrame + `.querySelector("button")`)
		empowHR.Refused = "JDOE"
		eval[bool](b, inFrame+".location.reload(), true")
		b.until(inFrame + `.body?.innerText.includes(` + quote(refusedTitle) + `)`)
		p.open(empowhr.Home)
		p.sees(refusedTitle)
	}), withHome)
}
