package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
)

// addToRoster adds a user who has no portal password.
func (s *site) addToRoster(oprid string, changes ...func(*account.Profile)) {
	s.t.Helper()
	profile := account.Profile{OPRID: oprid, Name: "Sample " + oprid, Email: emailOf(oprid), Role: account.Employee}
	for _, change := range changes {
		change(&profile)
	}
	_, err := s.desk().Add(context.Background(), account.Operator, profile, nil)
	ok(s.t, err)
}

// reachesWizard gives JDOE's password and the emailed set-up code.
func (p *person) reachesWizard() {
	p.t.Helper()
	p.startsSignIn("JDOE")
	p.isAt("/mfa/code/setup")
	p.entersSetupCode(p.site.emailedSetupCode())
	p.isAt("/mfa/setup")
}

func (s *site) scrapeMetrics() string {
	page := httptest.NewRecorder()
	s.portal.Load().Metrics.Handler().ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return page.Body.String()
}

// sourceJourneys is what every outside source must pass. withSource points a site at a source that knows JDOE, with
// the constant password.
func sourceJourneys(t *testing.T, withSource option) {
	for name, choice := range map[string]string{"text": byText, "call": byCall} {
		t.Run(name, func(t *testing.T) {
			journey(t, func(s *site, browser func() *person) { byPhoneWithSource(s, browser(), choice) }, withSource)
		})
	}
	t.Run("app", func(t *testing.T) { journey(t, byAppWithSource, withSource) })
	t.Run("switching", func(t *testing.T) { switchingKeepsMethods(t, withSource) })
}

func byPhoneWithSource(s *site, p *person, choice string) {
	s.addToRoster("JDOE")
	p.open("/mfa/login")
	p.givesPassword("JDOE", "not the password")
	p.sees("We could not sign you in", "3 wrong passwords")
	p.reachesWizard()
	p.setsUpPhone(choice, number)
	p.sees("You are signed in to EmpowHR as JDOE")
	p.press("Sign out")
	p.signsIn(" jdoe", number)
	p.isAt("/mfa/home")
	equal(s.t, "the code came by call", s.twilio.to(number)[0].Has("Twiml"), choice == byCall)
	equal(s.t, "invitations", len(s.emails(emailOf("JDOE"), "Invitation")), 0)
}

func byAppWithSource(s *site, browser func() *person) {
	s.addToRoster("JDOE")
	p := browser()
	p.reachesWizard()
	key := p.setsUpApp()
	p.isAt("/mfa/home")
	p.press("Sign out")
	p.startsSignIn("JDOE")
	p.enters(s.appCode(key, 1))
	p.sees("You are signed in to EmpowHR as JDOE")
}

func switchingKeepsMethods(t *testing.T, withSource option) {
	t.Parallel()
	const portalPassword = "walnut harbor pencil meadow"
	s := newSite(t)
	profile := account.Profile{OPRID: "JDOE", Name: "Sample JDOE", Email: emailOf("JDOE"), Role: account.Employee}
	_, err := s.desk().Add(context.Background(), account.Operator, profile, new(portalPassword))
	ok(t, err)
	first := s.visitor()
	first.open("/mfa/login")
	first.givesPassword("JDOE", portalPassword)
	first.setsUpPhone(byText, number)

	signsInOnlyWith := func(right, other string) {
		t.Helper()
		p := s.visitor()
		p.open("/mfa/login")
		p.givesPassword("JDOE", other)
		p.sees("We could not sign you in")
		p.givesPassword("JDOE", right)
		p.enters(s.twilio.code(number))
		p.mustBeSignedIn(true)
	}
	before := s.settings
	s.restart(withSource)
	signsInOnlyWith(password, portalPassword)
	s.restart(func(s *site) {
		s.settings = before
		s.data.Passwords = install.Portal
	})
	signsInOnlyWith(portalPassword, password)
}
