package e2e

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	source "empowhr-mfa/internal/password"
	"empowhr-mfa/internal/test/fixture"
)

const (
	sourceHelpURL   = "https://passwords.agency.example/help"
	sourceChangeURL = "https://passwords.agency.example/change"
)

func withSourceLinks(s *site) {
	s.settings.PasswordHelpURL = sourceHelpURL
	s.settings.PasswordChangeURL = sourceChangeURL
}

// switchToSource hands a running site's passwords to a source that gives one answer to the right password.
func (s *site) switchToSource(verdict source.Verdict, fault error) {
	sample := &fixture.Source{}
	sample.Reply(func(context.Context, bool) (source.Answer, error) { return source.Answer{Verdict: verdict}, fault })
	policy := &s.accounts().Passwords
	policy.Outside = true
	policy.Source = source.NewGuard(sample, s.portal.Load().Factors.Log, func(string) {})
}

func (p *person) hasLinkTo(address string) {
	p.t.Helper()
	equal(p.t, "links to "+address, p.page().Find(`main a[href="`+address+`"]`).Length(), 1)
}

func TestOutsidePasswordsAreRecoveredAndChangedAtTheSource(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		key := s.enrolledWithApp("JDOE")
		p := browser()
		s.switchToSource(source.MustChange, nil)
		p.startsSignIn("JDOE")
		p.sees("expired or must be changed")
		p.hasLinkTo(sourceHelpURL)

		s.switchToSource(source.Restricted, nil)
		p.startsSignIn("JDOE")
		p.sees("not at this hour")

		s.switchToSource(source.Expiring, nil)
		p.startsSignIn("JDOE")
		p.enters(s.appCode(key, 1))
		p.isAt("/mfa/password/expired")
		p.hasLinkTo(sourceChangeURL)
		p.press("Not now: continue to EmpowHR")
		p.isAt("/mfa/home")
		for _, page := range []string{"/mfa/ess", "/mfa/ess/password"} {
			p.open(page)
			p.hasLinkTo(sourceChangeURL)
			equal(s.t, "password fields", p.page().Find("input[type=password]").Length(), 0)
		}
	}, withSourceLinks)
}

func TestAnOutageOfOutsidePasswordsKeepsThePageAskedFor(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	s.switchToSource("", errors.Join(source.ErrNotSent, errors.New("down")))
	p.open("/mfa/login?next=/mfa/ess")
	p.givesPassword("JDOE", password)
	p.sees("We cannot check passwords right now")
	p.doesNotSee("eAuth")
	p.hasLinkTo("/mfa/login?next=%2Fmfa%2Fess")
}

func TestOutsidePasswordsHaveNoForms(t *testing.T) {
	t.Parallel()
	s := newSite(t, withSourceLinks)
	p := s.enrolled("JDOE", number)
	c := p.http()
	c.post("/mfa/forgot", "oprid", "JDOE")
	token := s.email("JDOE", "Password reset requested").token()
	s.switchToSource(source.Right, nil)

	equal(t, "forgot", c.get("/mfa/forgot").header.Get("Location"), sourceHelpURL)
	equal(t, "a post is not redirected", c.post("/mfa/forgot", "oprid", "JDOE").status, http.StatusOK)
	const chosen = "walnut ferry lantern oboe"
	equal(t, "an old link", c.post("/mfa/password", "token", token, "password", chosen).status, http.StatusGone)
	c.post("/mfa/ess/password", "current", password, "password", chosen)
	equal(t, "changes", s.events("password.changed"), 0)
	p.open("/mfa/password?token=" + token)
	p.sees("use the password that you already have")

	s.accounts().Passwords.HelpURL = ""
	p.open("/mfa/forgot")
	p.sees("does not keep it", "767-9641")
}

func TestNCCFlagsAnOutsidePassword(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolledWithApp("JDOE")
		agent := s.staff(browser(), "AGENT", asNCC)
		s.switchToSource(source.Right, nil)
		agent.open("/mfa/ncc/user?oprid=JDOE")
		agent.doesNotSee("Remove password", "emails a link")
		agent.fill("Reason", "Shared by mistake")
		agent.press("Flag password as suspect")
		agent.sees("have it changed where it is kept", "Only a set-up code from NCC")
		agent.doesNotSee("is removed")
		s.email("JDOE", "Change your password")
	})
}

// The audit record can hold invitations from before a switch, so its filter still offers them.
var auditFilterOption = regexp.MustCompile(`<option value="password.invited"[^<]*`)

func TestNoPageSpeaksOfInvitationsWithOutsidePasswords(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("NEW")
	visitors := []*person{
		s.visitor(),
		s.enrolled("JDOE", number),
		s.staff(s.visitor(), "AGENT", asNCC),
		s.staff(s.visitor(), "BOSS", asAdmin),
	}
	s.switchToSource(source.Right, nil)
	for _, route := range s.portal.Load().Handler.Routes() {
		if route.Method != http.MethodGet || strings.ContainsAny(route.Path, ":*") {
			continue
		}
		for _, p := range visitors {
			page := p.http().get(route.Path + "?oprid=NEW")
			if strings.Contains(strings.ToLower(auditFilterOption.ReplaceAllString(page.body, "")), "invit") {
				t.Errorf("%s speaks of invitations", route.Path)
			}
		}
	}
	admin := visitors[3]
	admin.open("/mfa/admin/rollout")
	admin.sees("the password that they already have")
	equal(t, "inviting all", admin.http().post("/mfa/admin/invitations").status, http.StatusUnprocessableEntity)
	admin.uploads("oprid,name\nLATE,No Mailbox\n")
	admin.waitsForJob()
	admin.sees("To add (1)", "no emailed set-up code")
	admin.doesNotSee("invit")
}

func TestCommandsInviteNobodyWithOutsidePasswords(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.extra = []string{"MFA_PASSWORDS=ldap"}
	equal(t, "add", i.runs("user", "add", "JDOE", "--name", "J", "--email", emailOf("JDOE")), "JDOE: added\n")
	contains(t, i.runs("user", "add", "FIELD", "--name", "F"), "user setup-code")
	contains(t, i.fails("user", "invite", "JDOE"), "sends no invitations")
	contains(t, i.fails("user", "set-password", "JDOE", "--password-stdin"), "only for a system account")
	contains(t, i.runs("user", "remove-password", "JDOE", "--reason", "Shared"), "have it changed where it is kept")
	contains(t, i.runs("user", "show", "JDOE"), "needs a set-up code from NCC")
	file := filepath.Join(t.TempDir(), "roster.csv")
	ok(t, os.WriteFile(file, []byte("oprid,name,email\nNEW,N,new@agency.example\n"), 0o600))
	contains(t, i.runs("user", "import", file, "--invite"), "nobody is invited", "0 invited")
}
