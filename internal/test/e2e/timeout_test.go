package e2e

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
)

func idleTwentyMinutes(s *site) { s.settings.IdleLimit = 20 * time.Minute }

func heardExpire(empowHR *empowhr.Server) bool {
	return slices.ContainsFunc(empowHR.Requests(), func(r empowhr.Request) bool { return r.URI == empowhr.Expire })
}

func TestTheSitesIdleLimitIsKeptAndTold(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		contains(t, squeeze(p.http().get("/mfa/ess").body), "after 20 minutes without", `data-seconds="1200"`)
		s.wait(20*time.Minute - time.Second)
		contains(t, p.http().get("/mfa/session").body, `"seconds":1,`)
		p.open(empowhr.Home)
		p.sees("The record of JDOE")
		s.wait(20 * time.Minute)
		p.open(empowhr.Home)
		p.sees("20 minutes without activity")
	}, withHome, idleTwentyMinutes)
}

func TestAnEarlyExpireChangesNothing(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		c := p.http()
		token := c.cookie("PS_TOKEN")
		s.wait(10*time.Minute - time.Second)
		c.get(empowhr.Expire, "Sec-Fetch-Mode", "cors")
		p.open(empowhr.Expire)
		p.sees("You are still signed in")
		contains(t, c.get("/mfa/session").body, `"seconds":601,`)
		p.press("Continue to EmpowHR")
		p.sees("The record of JDOE")
		equal(t, "PeopleSoft's token", c.cookie("PS_TOKEN"), token)
		equal(t, "forwarded", heardExpire(empowHR), false)
	}, withHome, idleTwentyMinutes)
}

func TestALateExpireSignsOutAndSpoilsNoSignIn(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		c := p.http()
		s.wait(10 * time.Minute)
		p.open(empowhr.Expire)
		p.sees("EmpowHR timed out")
		lacks(t, p.address(), "next")
		equal(t, "PeopleSoft's token", c.cookie("PS_TOKEN"), "")
		equal(t, "EmpowHR is told", heardExpire(empowHR), s.hasGateway())
		p.mustBeSignedIn(false)

		p.open("/mfa/login?next=" + url.QueryEscape(empowhr.Expire))
		p.givesPassword("JDOE", password)
		contains(t, c.get(empowhr.Expire).header.Get("Location"), "/mfa/timeout")
		contains(t, c.get("/mfa/timeout").body, "in another tab")
		p.enters(s.twilio.code(number))
		equal(t, "after sign-in", p.address(), empowhr.Home)
	}, withHome, idleTwentyMinutes)
}

func TestAnIdleTabTimesOutByItself(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		empowHR.Timeout = 2 * time.Second
		// A main screen with no timer, so that only the framed page times out.
		empowHR.MainScreen = func(w http.ResponseWriter, _ *http.Request, _ string) {
			_, _ = io.WriteString(
				w,
				`<!DOCTYPE html><html lang="en">`+
					`<meta name="viewport" content="width=device-width">`+
					`<title>Home</title><link rel="icon" href="data:,">`+
					`<main><div id="main"><h1>At work</h1></div></main>`,
			)
		}
		s.enrolled("JDOE", number)
		p := s.inChromium(true)
		b := p.tab()
		p.signsIn("JDOE", number)
		leaveOpen := func() { eval[bool](b, "(location = "+quote(empowhr.Address)+", true)") }
		leaveOpen()
		b.untilItSays("You are still signed in")
		b.audit()
		equal(t, "forwarded", heardExpire(empowHR), false)
		p.press("Continue to EmpowHR")
		p.sees("At work")

		leaveOpen()
		b.until(`frames[0]?.document.readyState == "complete" && frames[0].document.forms.length == 1`)
		s.wait(20 * time.Minute)
		b.untilItSays("EmpowHR timed out")
		p.mustBeSignedIn(false)
	}, withHome)
}

func TestAnUnattendedDeskIsSignedOutOnTime(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		c := p.http()
		idlesUntilWarned := func() {
			s.wait(18 * time.Minute)
			p.open(empowhr.Warning)
			p.sees("about to time out")
			equal(t, "its style sheet", c.get(empowhr.StyleSheet).status, http.StatusOK)
			c.get("/favicon.ico")
			c.get(empowhr.Home, "Sec-Purpose", "prefetch")
			contains(t, c.get("/mfa/session").body, `"seconds":120,`)
		}
		idlesUntilWarned()
		p.press("OK")
		contains(t, c.get("/mfa/session").body, `"seconds":1200,`)

		idlesUntilWarned()
		s.wait(2 * time.Minute)
		p.open(empowhr.Warning)
		p.sees("20 minutes without activity")
		p.givesPassword("JDOE", password)
		p.enters(s.twilio.code(number))
		equal(t, "after signing in from the pop-up", p.address(), empowhr.Home)
	}, withHome, idleTwentyMinutes)
}
