package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/kit"
)

const containedSubject = "held to protect it"

func TestAnAdministratorContainsAnAccountAndResetsIt(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		thief := s.enrolled("JDOE", number)
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.press("Contain")
		p.sees("Enter a reason")
		thief.mustBeSignedIn(true)
		p.fill("Why it must be contained", "Phishing, INC-42")
		p.press("Contain")
		p.sees("The account is contained", "; password suspect", "Reason: Phishing, INC-42")
		p.doesNotSee("Unlock", "Remove password only", "Why it must be contained")
		thief.mustBeSignedIn(false)
		thief.signsInAndIsRefused("JDOE")

		p.press("All of this user's events")
		contains(s.t, p.page().Find("table").Text(), containedSubject, "Reason: Phishing, INC-42")
		p.press("JDOE")
		p.fill("Reason", "The owner called")
		p.press("Reset")
		p.sees("the password is removed")
		p.doesNotSee("; password suspect", "Held:")
		thief.signsInAndIsRefused("JDOE")
		owner := s.visitor()
		owner.open(s.email("JDOE", "Invitation").link())
		owner.choosesPassword(newPassword)
		owner.givesPassword("JDOE", newPassword)
		owner.setsUpApp()
		owner.mustBeSignedIn(true)
	})
}

func (p *person) signsInAndIsRefused(oprid string) {
	p.t.Helper()
	p.startsSignIn(oprid)
	p.isAt("/mfa/login")
}

func TestAnAdministratorContainsAPastedList(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		thief := s.enrolled("JDOE", number)
		s.addUser("ASMITH")
		s.addUser("LATE")
		p := s.staff(browser(), "BOSS", asAdmin)
		p.press("Administration")
		p.press("Contain accounts")
		p.fill("OPRIDs", "jdoe\nASMYTH")
		p.fill("Reason", "Phishing")
		p.press("Contain")
		p.sees(`No account has the OPRID "ASMYTH"`)
		equal(s.t, "the list is kept", squeeze(p.page().Find("textarea").Text()), "jdoe ASMYTH")
		thief.mustBeSignedIn(true)
		p.fill("OPRIDs", "jdoe\n\n asmith \nJDOE\n")
		p.press("Contain")
		p.sees("2 accounts contained", "JDOE", "ASMITH")
		thief.mustBeSignedIn(false)

		p.open("/mfa/admin/containment")
		p.fill("OPRIDs", "JDOE\nboss\nLATE")
		p.fill("Reason", "Phishing")
		p.press("Contain")
		p.sees("1 account contained", "BOSS is your own account", "Already contained")
		p.press("LATE")
		p.sees("Not yet enrolled; password suspect")
		s.email("JDOE", containedSubject)
	})
}

func TestEnterInAReasonBoxDoesNothing(t *testing.T) {
	t.Parallel()
	chromiumPath(t)
	s := newSite(t)
	caller := s.enrolled("JDOE", number)
	for oprid, script := range map[string]bool{"BOSS": true, "CHIEF": false} {
		p := s.staff(s.inChromium(script), oprid, asAdmin)
		p.open("/mfa/ncc/user?oprid=JDOE")
		for _, label := range []string{"Reason", "Ticket number", "Why it must be contained"} {
			p.fill(label, "Lost phone")
			p.tab().do(chromedp.KeyEvent(kb.Enter))
		}
		// A form that was sent would have been answered by the time that this is.
		p.press("All of this user's events")
		p.doesNotSee("Lost phone")
		caller.mustBeSignedIn(true)
	}
}

func TestAUsedReportLinkSaysThatTheAccountIsHeld(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		notice := s.email("JDOE", "method set up")
		p := browser()
		p.reports(notice)
		p.open(notice.link())
		p.sees("Your account is on hold", "call the NFC Contact Center")
		p.doesNotSee("password")
		ok(s.t, s.desk().Unlock(s.t.Context(), account.Operator, "JDOE"))
		p.open(notice.link())
		p.sees("has put no hold on your account", "call the NFC Contact Center")
	})
}

func TestASuspectPasswordCannotBeChosenAgain(t *testing.T) {
	const refusal = "Someone else may know that password"
	journey(t, func(s *site, browser func() *person) {
		ctx, note := s.t.Context(), helpdesk.Note{Reason: "Phishing"}
		thief := s.enrolled("JDOE", number)
		thief.open("/mfa/ess/password")
		thief.fill("Current password", password)
		thief.fill("New password", "thief "+newPassword)
		thief.press("Change password")
		ok(s.t, s.desk().Contain(ctx, account.Operator, "JDOE", note))
		kit.Fails(s.t, s.desk().SetPassword(ctx, "JDOE", "thief "+newPassword), refusal)
		ok(s.t, s.desk().SetPassword(ctx, "JDOE", "interim "+newPassword))
		recovery := helpdesk.Order{Task: helpdesk.Reset, Note: note, Scope: helpdesk.Scope{AllIfHeld: true}}
		ok(s.t, s.desk().Give(ctx, account.Operator, "JDOE", recovery))

		p := browser()
		p.open(strings.TrimPrefix(s.email("JDOE", "Invitation").link(), s.url))
		p.choosesPassword(password)
		p.sees(refusal)
		p.choosesPassword(newPassword)
		p.givesPassword("JDOE", newPassword)
		p.setsUpPhone(byText, number)

		p.open("/mfa/ess/password")
		p.fill("Current password", newPassword)
		p.fill("New password", password)
		p.press("Change password")
		p.sees(refusal)

		ok(s.t, s.desk().RemovePassword(ctx, account.Operator, "JDOE", note))
		for _, suspect := range []string{password, newPassword} {
			kit.Fails(s.t, s.desk().SetPassword(ctx, "JDOE", suspect), refusal)
		}
	})
}
