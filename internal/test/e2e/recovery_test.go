package e2e

import (
	"io"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster"
)

const strangersEmail = "stranger@elsewhere.example"

func (p *person) reports(e email) {
	p.t.Helper()
	p.open(e.link())
	p.press("Hold my account")
}

func TestAnAddressFromAnImportIsDisputedAndSettled(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		s.imports("oprid,email\nJDOE,"+strangersEmail+"\n", false)
		owner := s.visitor()
		owner.reports(s.email("JDOE", "Email address changed"))
		contains(s.t, s.email("JDOE", "Account held").text, "Email address changed")

		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.sees("They disowned: Email address changed (From jdoe@agency.example to "+strangersEmail, "is disputed")
		p.fill("Reason", "Reported")
		p.press("Reset")
		p.sees("the password is removed", "until an administrator settles")
		p.doesNotSee("Send invitation")
		p.press("Put back the former email address")
		p.sees("The dispute is settled", "link that was emailed")
		equal(s.t, "invitations to the stranger", len(s.emails(strangersEmail, "Invitation")), 0)
		lacks(s.t, s.emails(strangersEmail, "address changed")[1].text, "token=")

		owner.open(s.email("JDOE", "method set up").link())
		owner.sees("already been put right")
		owner.open(s.email("JDOE", "Invitation").link())
		owner.choosesPassword(newPassword)
		owner.givesPassword("JDOE", newPassword)
		owner.setsUpApp()
		owner.mustBeSignedIn(true)
	})
}

func TestAfterFiveLocksThePasswordGoesByDefault(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		for range 5 {
			s.atCodePage("JDOE").entersWrong(5, s.twilio.code(number))
			s.wait(15 * time.Minute)
		}
		p := s.staff(browser(), "AGENT", asNCC)
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.sees("Whoever tried knows the password")
		p.fill("Reason", "Not them")
		p.press("Reset")
		p.sees("the password is removed")
		thief := s.visitor()
		thief.startsSignIn("JDOE")
		thief.sees("We could not sign you in")
		contains(s.t, s.email("JDOE", "authentication reset").text, "Choose a password with the link")
	})
}

func TestAgentRemovesAPasswordAndKeepsTheMethods(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		owner := s.enrolled("JDOE", number)
		p := s.staff(browser(), "AGENT", asNCC)
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.press("Remove password only")
		p.sees("Enter a reason")
		p.fill("Reason", "Typed it into a fake site")
		p.press("Remove password only")
		p.sees("The password is removed", "(***) ***-0143")
		p.doesNotSee("Remove password only")
		owner.mustBeSignedIn(false)
		owner.open(s.email("JDOE", "Invitation").link())
		owner.choosesPassword(newPassword)
		owner.givesPassword("JDOE", newPassword)
		owner.enters(s.twilio.code(number))
		owner.mustBeSignedIn(true)
	})
}

func TestAHoldThatComesWhileTheFormIsOpenIsNotMissed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.staff(s.visitor(), "AGENT", asNCC)
	p.open("/mfa/ncc/user?oprid=JDOE")
	s.visitor().reports(s.email("JDOE", "method set up"))
	p.fill("Reason", "Lost phone")
	p.press("Reset")
	p.sees("changed since you opened the page")
	p.press("Reset")
	p.sees("the password is removed")
}

func (s *site) imports(content string, invite bool) {
	s.t.Helper()
	file := io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
	options := roster.Options{Invite: invite}
	_, err := s.portal.Load().Rosters.Import(s.t.Context(), account.Operator, file, options)
	ok(s.t, err)
}

func TestClearingThePIVFlagLeavesAWayIn(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.imports("oprid,name,email,piv\nANN,Ann,ann@agency.example,Y\nBOB,Bob,bob@agency.example,Y\n", true)
		s.imports("oprid,piv\nANN,N\n", true)
		s.imports("oprid,piv\nBOB,N\n", false)
		contains(t, s.email("ANN", "PIV status").text, "Choose a password with the link")
		s.email("ANN", "Invitation")
		contains(t, s.email("BOB", "PIV status").text, "You need an invitation")
		lacks(t, s.email("BOB", "PIV status").text, "PIV card")
	})
}

func TestADeadLinkIsNotSent(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		ok(t, s.desk().Invite(t.Context(), account.Operator, "JDOE"))
		s.edit("JDOE", asNCC)
		ok(t, s.accounts().MarkRestored(t.Context()))
		equal(t, "invitations", len(s.emails(emailOf("JDOE"), "Invitation")), 0)
		notice := s.email("JDOE", "Role changed")
		contains(t, notice.text, "If you did not do this or ask for it, call NCC")
		lacks(t, notice.text+notice.html, "token=")
		equal(t, "what NCC sees", s.file("JDOE").Deliveries[1].Outcome, "Withdrawn")
	})
}
