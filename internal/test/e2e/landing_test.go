package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
)

func withHome(s *site) { s.settings.HomePath = empowhr.Home }

func TestPeopleLandOnTheHomePath(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		equal(t, "after sign-in", p.address(), empowhr.Home)
		for _, address := range []string{"/", "/?from=mail", "/mfa/login"} {
			p.open(address)
			equal(t, address, p.address(), empowhr.Home)
		}
		p.open("/mfa/ess")
		p.press("Home")
		p.sees("The record of JDOE")
		long := empowhr.AddressForm + "?a=" + strings.Repeat("x", 3000)
		equal(t, "an address too long to return to", p.http().get(long).status, http.StatusOK)

		p = s.visitor()
		p.open("/")
		p.givesPassword("JDOE", password)
		p.enters(s.twilio.code(number))
		equal(t, "after sign-in from /", p.address(), empowhr.Home)
	}, withHome)
}

func TestTheDefaultHomePathIsPassedOn(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		contains(t, s.enrolled("JDOE", number).http().get("/").body, "Error 404--Not Found")
	}, func(s *site) { s.settings.HomePath = "/" })
}

func TestAnOldBookmarkOpensItsPage(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		const page = empowhr.AddressForm + "?Page=A%2fB&languageCd=ENG"
		const bookmark = empowhr.AddressForm + "?Page=A%2fB&cmd=login&errorCode=105&languageCd=ENG"
		p := s.enrolled("JDOE", number)
		p.open(bookmark)
		equal(t, "signed in", p.address(), page)
		p.open("/mfa/login?next=" + url.QueryEscape(bookmark))
		equal(t, "as next", p.address(), page)
		p.open(s.url + "//other.example/?cmd=login&errorCode=105")
		equal(t, "a path that reads as a host", p.address(), empowhr.Home)

		p = s.visitor()
		p.open(bookmark)
		p.givesPassword("JDOE", password)
		p.enters(s.twilio.code(number))
		equal(t, "signed out", p.address(), page)
		p.sees("The record of JDOE")
	}, withHome)
}

func TestBadHomePathsAndIdleLimitsAreRefused(t *testing.T) {
	t.Parallel()
	s := outsideWorld(t, "http://localhost:8080")
	for _, home := range []string{
		"psp/hr", "https://hr.example/psp/", "//hr.example/", "/%zz", "/?tab=1", "/#top", "/psp/%2e%2e", "/mfa",
		"/mfa/login", empowhr.Logout, empowhr.Expire, "/psp/hr/?cmd=login&errorCode=105",
	} {
		settings := s.settings
		settings.HomePath = home
		_, err := settings.Plan(s.data.Passwords)
		contains(t, fmt.Sprint(home, ": ", err), "MFA_HOME_PATH")
	}
	for _, idle := range []time.Duration{-time.Hour, 0, 4 * time.Minute, 330 * time.Second, 13 * time.Hour} {
		settings := s.settings
		settings.IdleLimit = idle
		_, err := settings.Plan(s.data.Passwords)
		contains(t, fmt.Sprint(idle, ": ", err), "MFA_IDLE_LIMIT")
	}
	s.settings.PeoplesoftSignonURL = "https://hr-inner.example/psp/pw/?cmd=login"
	s.settings.HomePath = "/psp/pw/EMPLOYEE/HRMS/h/"
	_, err := s.settings.Plan("peoplesoft")
	contains(t, fmt.Sprint(err), "MFA_HOME_PATH", "closed to browsers")
}
