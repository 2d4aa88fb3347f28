package e2e

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
)

func (s *site) resetMFA(oprid string) {
	s.t.Helper()
	note := helpdesk.Note{Reason: "test"}
	ok(s.t, s.desk().Reset(context.Background(), account.Operator, oprid, note, helpdesk.Scope{}))
}

func TestAgentUnlocksAndResetsACaller(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		caller := s.enrolled("JDOE", number, func(p *account.Profile) { p.Name = "Díaz, Alma" })
		s.atCodePage("JDOE").entersWrong(5, s.twilio.code(number))
		p := s.staff(browser(), "AGENT", asNCC)
		p.press("NCC")
		p.fill("Search", "alma diaz")
		p.press("Find")
		p.press("Díaz, Alma")
		p.sees("Second step locked until", "Enrolled", "(***) ***-0143", "Second step failed")
		p.doesNotSee("555-0143", s.twilio.code(number))
		p.press("Unlock")
		p.doesNotSee("locked until")
		contains(s.t, s.email("JDOE", "Account unlocked").text, "By: NCC agent AGENT")
		s.atCodePage("JDOE")

		p.fill("Ticket number", "INC-42")
		p.press("Reset")
		p.sees("Enter a reason")
		p.fill("Reason", "Lost phone")
		p.fill("How you checked", "Called back on (202) 555-0177")
		p.press("Reset")
		p.sees("Not yet enrolled", "Reason: Lost phone; Ticket: INC-42; Identity check: Called back on (***) ***-0177")
		lacks(s.t, s.email("JDOE", "Two-step authentication reset").text, "Lost phone")
		caller.mustBeSignedIn(false)
		caller.startsSignIn("JDOE")
		caller.setsUpApp()
		caller.open("/mfa/ess")
		caller.sees("Two-step authentication reset", "by AGENT")
		caller.doesNotSee("Lost phone")
	})
}

func TestHelpDeskButtonsAreSafeToDoubleClick(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("JDOE", number)
		s.atCodePage("JDOE").entersWrong(5, s.twilio.code(number))
		s.addUser("CARD", withPIV)
		c := s.enrolled("BOSS", otherNumber, asAdmin).http()
		for _, click := range [][3]string{
			{"ncc/unlock", "JDOE", "unlocked"},
			{"admin/sessions", "JDOE", "signed out"},
			{"ncc/reset", "JDOE", "reset"},
			{"ncc/invite", "JDOE", "Invitation"},
			{"admin/disable", "JDOE", "disabled"},
			{"admin/enable", "JDOE", "enabled"},
			{"admin/exemption", "CARD", "granted"},
			{"admin/exemption/end", "CARD", "ended"},
		} {
			together(2, func(int) {
				got := c.post("/mfa/"+click[0], "oprid", click[1], "reason", "r", "exemption", "r", "days", "3")
				if got.status != http.StatusSeeOther {
					t.Errorf("%s answered %d", click[0], got.status)
				}
			})
			s.email(click[1], click[2])
		}
	}, twoServers)
}

func TestSearch(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("cwolfe", func(p *account.Profile) {
			p.Name = "Wolfe-O’Hara, Cam M"
			p.EmplID = "000007"
			p.Email = "Cam.W@agency.example"
		})
		s.addUser("A#1?%", func(p *account.Profile) {
			p.Name = "Odd One"
			p.Email = "odd@agency.example"
		})
		for i := range 25 {
			s.addUser(fmt.Sprintf("SMITH%02d", i), func(p *account.Profile) { p.Name = "Smith, Pat" })
		}
		p := s.enrolled("AGENT", number, asNCC)
		search := func(query string) { p.open("/mfa/ncc?q=" + url.QueryEscape(query)) }
		for _, query := range []string{
			"CWOLFE", " cwo", "000007", "cam.w@AGENCY", "o'hara", "Cam Wolfe O'Hara", "wolfe-o’hara, cam",
		} {
			search(query)
			p.sees("1 user found", "cwolfe")
		}
		for _, query := range []string{"%", "_", "' OR 1=1 --", "agent"} {
			search(query)
			p.sees("No employee found")
		}
		search("a#1")
		p.press("Odd One")
		p.sees("A#1?%")
		search("pat smi")
		p.sees("more matches", "SMITH19")
		p.doesNotSee("SMITH20")
		p.press("Next")
		equal(t, "second page", p.page().Find("tbody tr").Length(), 5)
		s.edit("cwolfe", func(p *account.Profile) { p.Name = "Lamb, Cam" })
		search("ohara")
		p.sees("No employee found")
		search("lamb")
		p.sees("cwolfe")
	})
}

func TestSearchIsLive(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.staff(s.inChromium(true), "AGENT", asNCC)
	p.open("/mfa/ncc")
	p.fill("Search", "jd")
	p.tab().untilItSays("Sample JDOE")
	equal(t, "focus", eval[string](p.tab(), "document.activeElement.id"), "q")
	equal(t, "address", p.address(), "/mfa/ncc?q=jd")
	p.press("Sample JDOE")
	p.press("Back to search")
	p.sees("1 user found")
}

func TestStaffActOnlyOnThoseTheyMay(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		agent := s.enrolled("AGENT", number, asNCC).http()
		admin := s.enrolled("BOSS", number, asAdmin).http()
		s.enrolled("PEER", number, asNCC)
		s.addUser("PSBATCH", asSystem)
		for _, oprid := range []string{"agent", "PEER", "BOSS", "PSBATCH"} {
			equal(t, oprid+"'s page", agent.get("/mfa/ncc/user?oprid="+oprid).status, http.StatusForbidden)
			for _, path := range []string{"reset", "unlock", "invite"} {
				got := agent.post("/mfa/ncc/"+path, "oprid", oprid, "reason", "r")
				equal(t, path+" "+oprid, got.status, http.StatusForbidden)
			}
		}
		for _, path := range []string{
			"ncc/reset", "ncc/unlock", "admin/edit", "admin/disable", "admin/sessions", "admin/exemption",
		} {
			got := admin.post("/mfa/"+path, "oprid", " boss", "reason", "r")
			equal(t, path+" on oneself", got.status, http.StatusForbidden)
		}
		contains(t, admin.get("/mfa/admin/edit?oprid=BOSS").body, "That is your own account")
		equal(t, "resets so far", s.events("method.reset"), 0)
		admin.post("/mfa/ncc/reset", "oprid", "PEER", "reason", "r")
		equal(t, "an administrator resets an agent", s.events("method.reset"), 1)
		contains(t, admin.post("/mfa/ncc/invite", "oprid", "AGENT").body, "has a second step")
		contains(t, admin.post("/mfa/ncc/invite", "oprid", "PSBATCH").body, "system account gets no emailed link")
		equal(t, "unknown user", agent.get("/mfa/ncc/user?oprid=NOBODY").status, http.StatusNotFound)
	})
}

func TestAdministratorAddsEditsAndDisables(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		p.press("Administration")
		p.press("Add a user")
		p.fill("OPRID", "boss")
		p.fill("Name", "<b>x</b>")
		p.fill("Email", "jdoe@agency.example")
		p.press("Save")
		p.sees("The User ID BOSS is taken")
		p.fill("OPRID", "JDOE")
		p.press("Save")
		p.sees("their invitation is on its way", "<b>x</b>")
		equal(s.t, "markup from a name", p.page().Find("main b").Length(), 0)

		invitation := s.email("JDOE", "Invitation")
		contains(s.t, invitation.html, "Hello &lt;b&gt;x&lt;/b&gt;")
		hire := s.visitor()
		hire.open(invitation.link())
		hire.choosesPassword(password)
		hire.givesPassword("JDOE", password)
		hire.setsUpApp()

		p.press("Edit")
		p.fill("Role", "NCC agent")
		p.fill("System account", "")
		p.press("Save")
		p.sees("cannot be an NCC agent")
		p.fill("System account", "")
		p.press("Save")
		contains(s.t, s.email("JDOE", "Role changed").text, "From Employee to NCC agent", "By: Administrator BOSS")
		p.press("End sessions")
		hire.mustBeSignedIn(false)
		p.press("Disable")
		hire.startsSignIn("JDOE")
		hire.sees("We could not sign you in")
		p.press("Enable")
		s.atCodePage("JDOE")

		p.press("All of this user's events")
		p.sees("Account disabled", "Role changed")
		p.fill("What", "Account enabled")
		p.fill("By (OPRID)", "boss")
		p.press("Filter")
		equal(s.t, "filtered rows", p.page().Find("tbody tr").Length(), 1)
		p.fill("To", "2020-01-01")
		p.press("Filter")
		p.sees("No events")
	})
}

func TestAStaleEditDoesNotUndoAnother(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE", asNCC)
	p := s.enrolled("BOSS", number, asAdmin)
	p.open("/mfa/admin/edit?oprid=JDOE")
	s.edit("JDOE", func(p *account.Profile) { p.Role = account.Employee })
	p.fill("Name", "New Name")
	p.press("Save")
	p.sees("changed since you opened the page")
	equal(t, "role", s.file("JDOE").User.Role, account.Employee)
}

func TestAuditRecordIsPaged(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("BOSS", number, asAdmin)
		for i := range 55 {
			s.addUser(fmt.Sprint("U", i))
		}
		p.open("/mfa/admin/audit?action=account.added")
		equal(t, "first page", p.page().Find("tbody tr").Length(), 50)
		p.press("Older")
		equal(t, "second page", p.page().Find("tbody tr").Length(), 6)
		p.open("/mfa/admin/audit?from=yesterday")
		p.sees("Enter a date like")
		p.open("/mfa/admin/audit?from=2026-03-02&to=2026-03-01")
		p.sees("on or after the From date")
	})
}
