package e2e

import (
	"context"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// confirmingSetup leaves MFA_CONFIRM_SETUP unset, as it is in a new installation.
func confirmingSetup(s *site) { s.data.ConfirmSetup = nil }

var setupCodeInText = regexp.MustCompile(`[Ss]et-up code:? (\d{6})`)

func setupCodeIn(text string) string {
	found := setupCodeInText.FindStringSubmatch(text)
	if found == nil {
		return ""
	}
	return found[1]
}

func (e email) setupCode() string { return setupCodeIn(e.text) }

// emailedSetupCode is the newest that JDOE has been sent.
func (s *site) emailedSetupCode() string {
	s.t.Helper()
	found := s.emails(emailOf("JDOE"), "Set-up code requested")
	if len(found) == 0 {
		s.t.Fatal("JDOE was emailed no set-up code")
	}
	return found[len(found)-1].setupCode()
}

func (p *person) entersSetupCode(code string) {
	p.t.Helper()
	p.fill("*Set-up Code:", code)
	p.press("Submit")
}

func TestAnEmailedSetupCodeOpensTheWizard(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.sees("Set-up Code", "j***@agency.example", "10 minutes")
		first := s.emailedSetupCode()
		p.open("/mfa/setup/app")
		p.isAt("/mfa/code/setup")
		p.entersSetupCode(wrong(first, 0))
		p.sees("not right", "4 attempts left")
		s.wait(10 * time.Minute)
		p.open("/mfa/code/setup")
		p.sees("has expired")
		p.press("Resend code")
		p.sees("A new code is on its way")
		p.entersSetupCode(s.emailedSetupCode())
		p.isAt("/mfa/setup")
		p.setsUpPhone(byText, number)
		p.mustBeSignedIn(true)

		s.resetMFA("JDOE")
		contains(s.t, s.email("JDOE", "Two-step authentication reset").text, "enter the set-up code")
		p.startsSignIn("JDOE")
		p.isAt("/mfa/code/setup")
		p.press("Back")
		p.isAt("/mfa/login")
		equal(s.t, "codes that left", len(s.emails(emailOf("JDOE"), "Set-up code requested")), 2)
	}, confirmingSetup)
}

func TestNCCReadsOutASetupCode(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		agent := s.staff(browser(), "AGENT", asNCC)
		s.addUser("JDOE")
		ok(s.t, s.accounts().CommitOnSuccess(context.Background(), account.Operator,
			func(tx *account.Transaction) error {
				fixture.RequireIssuedCode(tx, tx.DB.UserByKey("JDOE"))
				return nil
			}))
		caller := browser()
		caller.startsSignIn("JDOE")
		caller.sees("cannot be sent by email", "read you a code")
		caller.doesNotSee("Resend code", "Email me a code")

		agent.open("/mfa/ncc/user?oprid=JDOE")
		agent.sees("They need a set-up code from NCC")
		agent.fill("Reason", "No mailbox")
		agent.press("Issue set-up code")
		agent.sees("Say how you checked")
		agent.fill("How you checked", "Supervisor vouched")
		agent.press("Issue set-up code")
		code := agent.page().Find(".key").Text()
		agent.press("Back to their page")
		agent.sees("Set-up code issued", "Identity check: Supervisor vouched")
		notice := s.email("JDOE", "Set-up code issued").text
		contains(s.t, notice, "By: NCC agent AGENT", "This wasn't me")

		caller.entersSetupCode(code)
		caller.setsUpApp()
		caller.mustBeSignedIn(true)
		written := agent.text() + notice + logNoise.ReplaceAllString(s.auditRecord()+s.log.String(), "")
		equal(s.t, "places that keep the code", len(leaked(written, []string{code})), 0)
		agent.open("/mfa/ncc/user?oprid=JDOE")
		agent.doesNotSee("Issue set-up code")
	})
}

func TestAnInvitedBrowserNeedsNoSetupCode(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		ok(s.t, s.desk().Invite(context.Background(), account.Operator, "JDOE"))
		p := browser()
		p.open(strings.TrimPrefix(s.email("JDOE", "Invitation").link(), s.url))
		p.fill("New password", password)
		p.press("Save password")
		p.givesPassword("JDOE", password)
		p.isAt("/mfa/setup")
	}, confirmingSetup)
}

func TestNoRouteGoesRoundTheSetupCode(t *testing.T) {
	t.Parallel()
	s := newSite(t, confirmingSetup, allMethods)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	c := p.http()
	tried := 0
	for _, route := range s.portal.Load().Handler.Routes() {
		guarded := regexp.MustCompile(`^/mfa/(setup|code|ess|confirm|home|ncc|admin)`).MatchString(route.Path)
		if !guarded || regexp.MustCompile(`^/mfa/code/(setup|back|status|open)`).MatchString(route.Path) {
			continue
		}
		form := c.form("method", "sms", "phone", number, "app", "Authy", "code", "123456", "intent", "add")
		got := c.send(route.Method, strings.ReplaceAll(route.Path, ":id", "0"), form, "Sec-Fetch-Mode", "cors")
		if route.Method == http.MethodHead {
			contains(t, got.header.Get("Location"), "/mfa/login")
			continue
		}
		to, _, _ := strings.Cut(got.header.Get("Location"), "?")
		equal(t, route.Method+" "+route.Path, to, "/mfa/code/setup")
		tried++
	}
	equal(t, "the wizard's routes were among them", tried > 10, true)
	equal(t, "texts", len(s.twilio.codes()), 0)
}

func TestTheSetupCodePageOwnsUpToAMailOutage(t *testing.T) {
	t.Parallel()
	s := newSite(t, confirmingSetup)
	s.addUser("JDOE")
	s.smtp.refusing.Store(true)
	p := s.visitor()
	p.startsSignIn("JDOE")
	s.deliver()
	p.open("/mfa/code/setup")
	p.sees("The fault is ours")
	s.smtp.refusing.Store(false)
	p.press("Resend code")
	s.wait(time.Minute)
	p.entersSetupCode(s.email("JDOE", "Set-up code requested").setupCode())
	p.isAt("/mfa/setup")
}

func TestAnOperatorIssuesASetupCode(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, confirmingSetup)
	i.addsUser("JDOE")
	command := []string{"user", "setup-code", "JDOE", "--reason", "No mailbox", "--identity", "In person"}
	contains(t, i.runs(command...), "good once for")
	contains(t, i.fails(append(command, "--confirm-setup=false")...), "MFA_CONFIRM_SETUP is off")
	i.extra = []string{"MFA_CONFIRM_SETUP=false"}
	contains(t, i.fails(command...), "MFA_CONFIRM_SETUP is off")
	contains(t, i.runs(append(command, "--confirm-setup")...), "good once for")
	i.extra = []string{"MFA_CONFIRM_SETUP=", "MFA_PASSWORD_ATTEMPTS="}
	code := setupCodeIn(i.runs(command...))
	i.serve()
	p := i.visitor()
	p.startsSignIn("JDOE")
	p.entersSetupCode(code)
	p.isAt("/mfa/setup")
}

func TestAsInstalledAPasswordAloneEnrollsNobody(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, confirmingSetup)
	i.addsUser("JDOE")
	i.serve()
	thiefIsStopped := func() {
		thief := i.visitor()
		thief.startsSignIn("JDOE")
		thief.isAt("/mfa/code/setup")
		thief.open("/mfa/setup/app")
		thief.isAt("/mfa/code/setup")
	}
	thiefIsStopped()

	owner := i.visitor()
	owner.startsSignIn("JDOE")
	kit.Eventually(t, "the owner's code", func() bool { return len(i.emails(emailOf("JDOE"), "Set-up code")) == 2 })
	owner.entersSetupCode(i.emailedSetupCode())
	owner.setsUpApp()
	owner.mustBeSignedIn(true)

	i.runs("user", "reset-mfa", "JDOE", "--reason", "Lost phone")
	thiefIsStopped()
}
