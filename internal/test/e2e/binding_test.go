package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/standin/empowhr"
)

// isInEmpowHRAs opens the main screen, which says whom EmpowHR takes the browser for.
func (p *person) isInEmpowHRAs(oprid string) {
	p.t.Helper()
	p.open(empowhr.Home)
	p.sees("The record of " + oprid + ",")
}

// holds puts a cookie in the browser, in place of any with that name.
func (c *client) holds(name, value string) {
	c.Jar.SetCookies(c.last.url, []*http.Cookie{{Name: name, Value: value, Path: "/"}})
}

// companions is the cookies that bind EmpowHR's to a sign-in.
func (c *client) companions() (names []string) {
	for _, cookie := range c.Jar.Cookies(c.last.url) {
		if strings.HasPrefix(cookie.Name, "mfa_bound_") {
			names = append(names, cookie.Name)
		}
	}
	return names
}

// borrows leaves the browser with one of a colleague's EmpowHR cookies, all their companions, and none of its own.
func (c *client) borrows(colleague *client, name string) {
	c.holds(empowhr.TokenCookie, "")
	c.holds(empowhr.UsualSessionCookie, "")
	for _, name := range append(colleague.companions(), name) {
		c.holds(name, colleague.cookie(name))
	}
}

func lastCookies(empowHR *empowhr.Server) string {
	requests := empowHR.Requests()
	return requests[len(requests)-1].Header.Get("Cookie")
}

// keepsItsSession opens a page, and checks that EmpowHR got both of the cookies that it trusts.
func (p *person) keepsItsSession(empowHR *empowhr.Server) {
	p.t.Helper()
	c := p.http()
	token, session := c.cookie(empowhr.TokenCookie), c.cookie(empowhr.UsualSessionCookie)
	p.open(empowhr.Home)
	contains(p.t, lastCookies(empowHR), "PS_TOKEN="+token, "JSESSIONID="+session)
	equal(p.t, "EmpowHR's session", c.cookie(empowhr.UsualSessionCookie), session)
}

// withSettledPasskey is a user who has signed in with a code, and whose passkey counts as strong.
func (s *site) withSettledPasskey(oprid string) (*person, *softKey) {
	key := newSoftKey(s.t)
	p := s.enrolled(oprid, number)
	p.addsPasskey(key)
	s.wait(policy.PasskeyWait)
	p.signsIn(oprid, number)
	return p, key
}

func TestAColleaguesCookieWorksOnlyBehindForwardAuth(t *testing.T) {
	everyProxy(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		alice, bob := s.enrolled("ALICE", number), s.enrolled("BOB", otherNumber)
		bob.isInEmpowHRAs("BOB")
		want := "ALICE"
		if !s.hasGateway() {
			want = "BOB" // the documented gap, which also shows that the stand-in trusts each cookie
		}
		tryBoth := func() {
			for _, name := range []string{empowhr.TokenCookie, empowhr.UsualSessionCookie} {
				alice.http().borrows(bob.http(), name)
				alice.isInEmpowHRAs(want)
			}
		}
		tryBoth()
		ok(t, s.desk().Disable(t.Context(), account.Operator, "BOB"))
		tryBoth()
	}))
}

func TestAPasskeyOrCardVouchesOnlyForItsOwnersDeposit(t *testing.T) {
	provider := newProvider(t)
	builtIn(t, withStandIn(func(_ *testing.T, s *site, _ *empowhr.Server) {
		alice, key := s.withSettledPasskey("ALICE")
		alice.open(empowhr.Deposit)
		alice.stepsUpWith(key)
		s.addUser("CARD", withPIV)
		card := s.visitor()
		card.open("/mfa/login")
		provider.QueueUser(withCard("CARD"))
		card.press("Login using eAuthentication")
		bob := s.enrolled("BOB", otherNumber)
		bob.isInEmpowHRAs("BOB")

		for oprid, p := range map[string]*person{"ALICE": alice, "CARD": card} {
			for _, name := range []string{empowhr.TokenCookie, empowhr.UsualSessionCookie} {
				p.open(empowhr.DepositForm)
				p.fill("Account number", "12345")
				p.http().borrows(bob.http(), name)
				p.press("Save")
				p.sees("Saved.", "The record of "+oprid)
			}
		}
	}), strongDeposit, withEAuth(provider))
}

func TestASlowReportDoesNotMakeTheNextPersonTheLast(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		s.enrolled("ALICE", number)
		p := s.enrolled("BOB", otherNumber)
		p.isInEmpowHRAs("BOB")
		running, finish := make(chan struct{}), make(chan struct{})
		empowHR.RunReport = func() {
			close(running)
			select {
			case <-finish:
			case <-t.Context().Done():
			}
		}
		report := make(chan answer, 1)
		go func() { report <- p.http().get(empowhr.Report) }()
		<-running
		p.press("Sign out")
		p.signsIn("ALICE", number)
		p.http().holds(empowhr.UsualSessionCookie, "") // so that the token decides
		close(finish)
		contains(t, (<-report).header.Get("Set-Cookie"), "PS_TOKEN="+p.http().cookie(empowhr.TokenCookie))
		p.isInEmpowHRAs("ALICE")
	}))
}

func TestEmpowHRsSessionSurvivesASecondServer(t *testing.T) {
	builtIn(t, withStandIn(func(_ *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		p.isInEmpowHRAs("JDOE")
		empowHR.Renews = true // so that each server checks what the other has bound
		for range 4 {
			p.keepsItsSession(empowHR)
		}
	}), onMigratedPostgres, twoServers)
}

func TestEmpowHRsSessionSurvivesAStepUpAndRenewals(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p, key := s.withSettledPasskey("JDOE")
		c := p.http()
		p.isInEmpowHRAs("JDOE")
		session := c.cookie(empowhr.UsualSessionCookie)
		p.open(empowhr.Deposit)
		p.stepsUpWith(key)
		p.sees("Signed in with a passkey")
		p.keepsItsSession(empowHR)

		empowHR.Renews = true
		for range 3 {
			token := c.cookie(empowhr.TokenCookie)
			p.keepsItsSession(empowHR)
			lacks(t, c.cookie(empowhr.TokenCookie), token)
		}
		equal(t, "EmpowHR's session", c.cookie(empowhr.UsualSessionCookie), session)
		equal(t, "companions", len(c.companions()), 2)
		p.press("Sign out")
		equal(t, "companions after sign-out", len(c.companions()), 0)
	}), strongDeposit)
}

func TestFramesThatSignOnTogetherLeaveOneGoodSession(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		empowHR.Renews = true
		s.addUser("JDOE", asSystem)
		p := s.inChromium(true)
		b := p.tab()
		p.startsSignIn("JDOE")
		eval[bool](b, fmt.Sprintf(`[%q, %q].every((name) => document.cookie = name + "=; Path=/; Max-Age=0")`,
			empowhr.TokenCookie, empowhr.UsualSessionCookie))
		loadsFrames := func() {
			for _, said := range eval[[]string](b, `Promise.all([1, 2, 3, 4, 5, 6].map((n) => new Promise((done) => {
				const frame = document.createElement("iframe");
				frame.src = `+quote(empowhr.AddressForm+"?frame=")+` + n;
				frame.onload = () => done(frame.contentDocument.body.innerText);
				document.body.append(frame);
			})))`) {
				contains(t, said, "The record of JDOE")
			}
		}
		loadsFrames()
		session := eval[string](b, `document.cookie.match(/JSESSIONID=\w+/)[0]`)
		before := len(empowHR.Requests())
		loadsFrames()
		p.isInEmpowHRAs("JDOE")
		for _, request := range empowHR.Requests()[before:] {
			contains(t, request.Header.Get("Cookie"), session)
		}
		contains(t, lastCookies(empowHR), "PS_TOKEN=")
	}), withHome)
}

func TestARenamedSessionCookieIsBoundToo(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		alice, bob := s.enrolled("ALICE", number), s.enrolled("BOB", otherNumber)
		for _, name := range []string{"JSESSIONID", "nfc_hr.JSessionID"} {
			empowHR.SessionCookie = name
			bob.isInEmpowHRAs("BOB")
			bob.isInEmpowHRAs("BOB")
			contains(t, lastCookies(empowHR), name+"="+bob.http().cookie(name))
			alice.http().borrows(bob.http(), name)
			alice.isInEmpowHRAs("ALICE")
		}
	}))
}

func TestCookiesFromBeforeAnUpgradeSignNobodyOutAndRepeatNoPost(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, empowHR *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		c := p.http()
		p.open(empowhr.AddressForm)
		p.fill("Address", "1 Sample St")
		for _, name := range c.companions() {
			c.Jar.SetCookies(c.last.url, []*http.Cookie{{Name: name, Path: "/", MaxAge: -1}})
		}
		before := len(empowHR.Requests())
		p.press("Save")
		p.sees("Saved.", "The record of JDOE")
		equal(t, "saved", empowHR.Saved("JDOE"), "1 Sample St")
		equal(t, "requests for one save", len(empowHR.Requests())-before, 1)
		lacks(t, lastCookies(empowHR), "PS_TOKEN=", "JSESSIONID=")
		p.keepsItsSession(empowHR)
	}))
}

func TestASessionInAnAddressIsRefused(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		for _, address := range []string{"/psp/hr/page;jsessionid=theirs", "/psp/hr/page?PS_TOKEN=theirs"} {
			equal(t, address, c.get(address).status, http.StatusForbidden)
		}
	})
}

func TestAnEchoedCookieCarriesNoColleaguesTokenIn(t *testing.T) {
	eachGateway(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		alice, bob := s.enrolled("ALICE", number), s.enrolled("BOB", otherNumber)
		bob.isInEmpowHRAs("BOB")
		c := alice.http()
		alice.open(empowhr.Home + url.QueryEscape(",PS_TOKEN="+bob.http().cookie(empowhr.TokenCookie)))
		contains(t, c.cookie("HPTabName"), "DEFAULT,PS_TOKEN=")
		c.holds(empowhr.TokenCookie, "")
		c.holds(empowhr.UsualSessionCookie, "")
		alice.isInEmpowHRAs("ALICE")
	}))
}
