package e2e

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/standin/peoplesoft"
	"empowhr-mfa/internal/test/kit"
)

func newPeopleSoft() *peoplesoft.Site {
	remote := peoplesoft.New()
	remote.Put("JDOE", peoplesoft.Account{Password: password})
	return remote
}

func checkingAt(remote *peoplesoft.Site) option {
	return func(s *site) {
		server := httptest.NewServer(remote)
		s.t.Cleanup(server.Close)
		s.data.Passwords = install.PeopleSoft
		confirmingSetup(s)
		s.settings.PeoplesoftSignonURL = server.URL + peoplesoft.SignOnPath
	}
}

func TestJourneysWithPeopleSoftPasswords(t *testing.T) {
	t.Parallel()
	sourceJourneys(t, func(s *site) { checkingAt(newPeopleSoft())(s) })
}

func TestAPeopleSoftPasswordIsWarnedOfAndThenRefused(t *testing.T) {
	t.Parallel()
	remote := newPeopleSoft()
	s := newSite(t, checkingAt(remote), withSourceLinks)
	s.addToRoster("JDOE")
	first := s.visitor()
	first.reachesWizard()
	first.setsUpPhone(byText, number)

	remote.Put("JDOE", peoplesoft.Account{Password: password, NearExpiry: true})
	p := s.visitor()
	p.open("/mfa/login?next=/mfa/ess")
	p.givesPassword("JDOE", password)
	p.enters(s.twilio.code(number))
	p.sees("Your password will expire soon")
	p.hasLinkTo(sourceChangeURL)
	p.press("Not now: continue to EmpowHR")
	p.isAt("/mfa/ess")
	p.open("/mfa/password/expired?next=https://elsewhere.example/")
	p.hasLinkTo("/mfa/home")

	remote.Put("JDOE", peoplesoft.Account{Password: password, Expired: true})
	p = s.visitor()
	p.startsSignIn("JDOE")
	p.sees("expired or must be changed")
	p.hasLinkTo(sourceHelpURL)
	p.mustBeSignedIn(false)
	kit.Eventually(t, "the sign-outs", func() bool { return remote.SignedOn() == 0 })
}

func TestGuessesAtPeopleSoftsServiceIDsAreNeverSent(t *testing.T) {
	t.Parallel()
	remote := newPeopleSoft()
	s := newSite(t, checkingAt(remote), func(s *site) {
		s.settings.PasswordAttempts = new(peoplesoft.LockAfter)
		s.settings.RosterUser = "Query"
		s.settings.ServiceIDs = []string{" public", ""}
	})
	s.addToRoster("JDOE")
	p := s.visitor()
	for oprid, guesses := range map[string]int{peoplesoft.WebServerID: peoplesoft.LockAfter, "QUERY": 1, "PUBLIC": 1} {
		s.addToRoster(oprid)
		for range guesses {
			p.startsSignIn(oprid)
			p.sees("We could not sign you in with that User ID and password")
		}
	}
	equal(t, "IDs sent", len(remote.Posted()), 0)
	p.reachesWizard()
}

func TestEAuthGoesOnWhilePeopleSoftIsDown(t *testing.T) {
	t.Parallel()
	provider := newProvider(t)
	remote := newPeopleSoft()
	s := newSite(t, checkingAt(remote), withEAuth(provider))
	s.addToRoster("JDOE")
	s.addToRoster("CARD", withPIV)
	p := s.visitor()
	for _, setup := range []peoplesoft.Setup{{Down: true}, {PassesEveryone: true}, {PublicAccess: true}, {Down: true}} {
		remote.SetUp(setup)
		p.startsSignIn("JDOE")
		equal(t, "status", p.http().last.status, 503)
	}
	contains(t, s.log.String(), `"level":"ERROR","msg":"the password source failed"`, "status 503", "pass anyone")
	contains(t, s.scrapeMetrics(), `mfa_password_source_checks_total{outcome="error"} 4`)
	card := s.visitor()
	card.usesEAuth(provider, withCard("CARD"))
	card.mustBeSignedIn(true)

	remote.SetUp(peoplesoft.Setup{})
	p.reachesWizard()
}

func TestPeopleSoftsSessionNeverReachesTheBrowser(t *testing.T) {
	t.Parallel()
	remote := newPeopleSoft()
	s := newSite(t, checkingAt(remote))
	s.addToRoster("JDOE")
	c := s.visitor().http()
	c.open("/mfa/login")
	got := c.post("/mfa/login", "oprid", "jdoe", "password", password)
	equal(t, "next page", got.header.Get("Location"), "/mfa/code/setup")
	for _, cookie := range got.header.Values("Set-Cookie") {
		name, rest, _ := strings.Cut(cookie, "=")
		if strings.Contains(name, "PS_") || strings.Contains(name, "JSESSIONID") {
			equal(t, name+" is only deleted", strings.HasPrefix(rest, ";"), true)
		}
	}
	kit.Eventually(t, "the sign-out", func() bool { return remote.SignedOn() == 0 })
}

func TestAnOperatorSeesWhatPeopleSoftAnswers(t *testing.T) {
	t.Parallel()
	remote := newPeopleSoft()
	i := newInstallation(t, checkingAt(remote))
	i.extra = []string{"MFA_PASSWORDS=peoplesoft"}
	i.runs("user", "add", "JDOE", "--name", "Sample JDOE", "--email", emailOf("JDOE"))
	try := []string{"user", "try-password", "jdoe", "--password-stdin"}
	contains(t, i.fails(try...), "MFA_PEOPLESOFT_SIGNON_URL must be set")
	contains(t, i.fails(append(try, "--peoplesoft-signon-url=http://hr.example/psp/pw/")...), "must use https://")

	i.extra = append(i.extra, "MFA_PEOPLESOFT_SIGNON_URL="+i.settings.PeoplesoftSignonURL)
	contains(t, i.runs("doctor"), "password source")
	contains(t, i.runs(try...), ": right", "new PS_TOKEN")
	equal(t, "sessions left open", remote.SignedOn(), 0)
	remote.Put("JDOE", peoplesoft.Account{Password: "another"})
	contains(t, i.fails(try...), ": wrong", "errorCode=105")
	contains(t, i.fails(append(try, "--roster-user=JDOE")...), "service ID")
	remote.SetUp(peoplesoft.Setup{PassesEveryone: true})
	contains(t, i.fails("doctor"), "would pass anyone")
	contains(t, i.fails(try...), "was not sent", "would pass anyone")
	equal(t, "sessions left open", remote.SignedOn(), 0)
}

func TestTheDemoShowsPeopleSoftPasswords(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	contains(t, i.fails("demo", "--passwords=ldap"), "no stand-in directory")
	_, said := i.startDemo(os.Args[0], "MFA_PASSWORDS=peoplesoft")
	contains(t, said.String(), "stand-in PeopleSoft")
	p := i.visitor()
	p.signsInToDemo("NEWHIRE", "")
	p.isAt("/mfa/code/setup")
	for oprid, part := range map[string]string{"TEXTUSER": demoMessage, "PSBATCH": ""} {
		p := i.visitor()
		p.signsInToDemo(oprid, part)
		p.mustBeSignedIn(true)
	}
}

func TestServeSignsOutOfPeopleSoftBeforeItStops(t *testing.T) {
	t.Parallel()
	remote := newPeopleSoft()
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("cmd") == "logout" {
			time.Sleep(2 * time.Second)
		}
		remote.ServeHTTP(w, r)
	}))
	t.Cleanup(slow.Close)
	i := newInstallation(t, confirmingSetup)
	i.extra = []string{"MFA_PASSWORDS=peoplesoft", "MFA_PEOPLESOFT_SIGNON_URL=" + slow.URL + peoplesoft.SignOnPath}
	i.runs("user", "add", "JDOE", "--name", "Sample JDOE", "--email", emailOf("JDOE"))
	server := i.serve()
	p := i.visitor()
	p.startsSignIn("JDOE")
	p.isAt("/mfa/code/setup")
	server.stop(syscall.SIGTERM)
	equal(t, "sessions left open", remote.SignedOn(), 0)
}
