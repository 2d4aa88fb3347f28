package e2e

import (
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// leftOpen is a tab that stays on the page which p shows now, with the same cookies.
func (p *person) leftOpen() *person {
	tab := *p.http()
	return &person{&tab, p.t, p.site}
}

func TestALeftoverWizardPageGivesNoPhoneToTheNextPerson(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("FIRST")
	s.addUser("NEXT")
	p := s.visitor()
	p.startsSignIn("FIRST")
	p.givesNumber(byText, number)
	leftover := p.leftOpen()
	p.startsSignIn("NEXT")
	p.scansQR()

	sent := s.twilio.requestCount()
	leftover.press("Call me instead")
	equal(t, "calls", s.twilio.requestCount(), sent)
}

func TestALeftoverSelfServicePageChangesNobodyElsesAccount(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	elsewhere := s.enrolled("NEXT", otherNumber)
	s.enrolled("FIRST", number)
	p := s.visitor()
	p.signsIn("FIRST", number)
	p.open("/mfa/ess")
	settings := p.leftOpen()
	p.open("/mfa/ess/report")
	report := p.leftOpen()
	p.open("/mfa/ess/email")
	address := p.leftOpen()
	p.press("Sign out")
	p.signsIn("NEXT", otherNumber)

	address.fill("New personal address", "first@home.example")
	address.press("Email me a link")
	address.sees("That page was for another User ID", "now signed in as NEXT")
	p.open("/mfa/ess")
	p.doesNotSee("first@home.example")
	settings.press("Sign out the others")
	report.press("Hold my account")

	equal(t, "NEXT's other browser is signed in", elsewhere.signedIn(), true)
}

func TestBackInTwoTabsKeepsTheQRKey(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	key := p.scansQR()
	p.leftOpen().press("Back") // or a double click's first, with script off
	p.press("Back")
	p.open("/mfa/setup")
	equal(t, "the key", p.scansQR(), key)
}

func TestALeftoverCancelLeavesAnotherTabsCodeAlone(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	p.addsBackup()
	leftover := p.leftOpen()
	p.setsUpApp()
	s.wait(policy.FreshFor)
	p.open("/mfa/ess/password")
	p.press("Continue")
	leftover.press("Cancel")
	p.enters(s.twilio.code(number))
	p.isAt("/mfa/ess/password")
}

func TestCancelInTheFirstWizardKeepsTheTabsLink(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.open(firstLink)
	p.givesPassword("JDOE", password)
	p.press("Cancel")
	s.wait(time.Minute)
	p.givesPassword("JDOE", password)
	p.setsUpPhone(byText, number)
	equal(t, "the tab's page", p.address(), firstLink)
}

func TestAResendThatSendsNothingSaysSoWhileChangingMethod(t *testing.T) {
	t.Parallel()
	s := newSite(t, noResendWait)
	p := s.enrolled("JDOE", number)
	p.open("/mfa/ess")
	p.press("Change method")
	p.givesNumber(byText, otherNumber)
	other := p.leftOpen()
	p.press("Resend code")
	other.press("Resend code")
	other.sees("so we sent no other")
}

func TestAddAPasskeyLeadsToAPasskeyLaterInTheSession(t *testing.T) {
	provider := newProvider(t)
	s := newSite(t, allMethods, strongRoles("ncc"), withEAuth(provider))
	p := s.enrolled("AGENT", number, asNCC, withEAuthID)
	s.wait(policy.FreshFor)
	p.open("/mfa/ncc")
	p.doesNotSee("Use my PIV card")
	p.press("Add a passkey")
	p.sees("You can add a passkey after this step")
	p.doesNotSee("Use my PIV card")
	p.press("Continue")
	p.enters(s.twilio.code(number))
	equal(t, "the option that is chosen", p.page().Find("[name=method][checked]").AttrOr("value", ""), "passkey")
}

func TestTheLastRecoveryCodeBringsAPromptWhenItConfirmsAChange(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	p := s.enrolled("JDOE", number)
	codes := p.makesRecoveryCodes()
	for _, code := range codes[1:] {
		s.wait(time.Hour)
		p.startsSignIn("JDOE")
		p.press("Recovery Codes")
		p.fill("*Recovery Code:", code)
		p.press("Submit")
	}
	s.wait(policy.FreshFor)
	p.press("Manage Recovery Codes") // one is left, so to make a new set
	p.press("Continue")
	p.press("Recovery Codes")
	p.fill("*Recovery Code:", codes[0])
	p.press("Submit")
	p.sees("Make a new set")
	p.press("Not now: continue to EmpowHR")
	p.isAt("/mfa/home") // the page that was asked for went with the last code
}

func TestTheWayOnLeadsOnlyToAMethodThatIsStillThere(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	p := s.enrolled("JDOE", number)
	codes := p.makesRecoveryCodes()
	p.open("/mfa/ess")
	p.press("Manage " + byText)
	phone := p.address()

	p = s.visitor()
	p.open(phone)
	p.givesPassword("JDOE", password)
	p.press("Recovery Codes")
	p.fill("*Recovery Code:", codes[0])
	p.press("Submit")
	p.press("Not now: continue to EmpowHR")
	p.isAt(phone)

	p.open("/mfa/ess")
	p.sees("Continue to the page you asked for")
	p.addsBackup()
	p.setsUpApp()
	p.open(phone + "/remove")
	p.press("Remove")
	p.sees("Employee Self-Service")
	p.doesNotSee("Continue to the page you asked for")
}

func TestRemoveWarnsOfNoBackupBesideAMethodThatNoLongerWorks(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	p := s.enrolled("JDOE", number)
	p.addsBackup()
	p.setsUpApp()
	p.makesRecoveryCodes()
	s.restart(func(s *site) { s.settings.Methods = []string{"sms", "voice", "app"} })
	p.open("/mfa/ess")
	p.sees("No longer offered")
	p.press("Manage " + byApp)
	p.press("Remove")
	p.sees("You will have no backup")
}

func TestTheNextStepOfACallerWhoseOnlyMethodIsWithdrawn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	s.restart(func(s *site) { s.settings.Methods = []string{"app"} })
	p := s.visitor()
	p.startsSignIn("JDOE")
	p.sees("is no longer offered", "ask for a reset")
	agent := s.visitor()
	s.addUser("AGENT", asNCC)
	agent.startsSignIn("AGENT")
	agent.setsUpApp()
	agent.open("/mfa/ncc/user?oprid=JDOE")
	agent.sees(account.NextReset.ForStaff)
}

func TestARefusedInvitationIsNotCalledEmailed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.staff(s.visitor(), "BOSS", asAdmin)
	s.deliver()
	s.smtp.verdict.Store(&smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such user"})
	p.open("/mfa/admin/add")
	p.page().Find("[name=oprid]").SetAttr("value", "NEW")
	p.page().Find("[name=name]").SetAttr("value", "Person,New")
	p.page().Find("[name=email]").SetAttr("value", emailOf("NEW"))
	p.press("Save")
	s.deliver()
	s.smtp.verdict.Store(nil) // the mailbox now exists
	equal(t, "next step", s.file("NEW").Next, account.NextInvite)
	p.open("/mfa/admin/rollout")
	p.doesNotSee("has a link that still works")
}

func TestAConfirmedAddressIsNotCalledADeadLinkOnAReload(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	p.open("/mfa/ess/email")
	p.fill("New personal address", "jo@home.example")
	p.press("Email me a link")
	p.open(s.emails("jo@home.example", "")[0].link())
	p.press("Confirm this address")
	p.sees("Your address is confirmed")
	p.open(p.address())
	p.sees("You have used this link")
}

func TestALeftoverWizardPageGivesNoPhoneToTheNextPersonInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("FIRST")
	s.addUser("NEXT")
	leftover := s.inChromium(true)
	p := leftover.anotherTab()
	leftover.inFront().startsSignIn("FIRST")
	leftover.givesNumber(byText, number)
	p.inFront().startsSignIn("NEXT")
	p.scansQR()

	sent := s.twilio.requestCount()
	leftover.inFront().press("Call me instead")
	equal(t, "calls", s.twilio.requestCount(), sent)
}
