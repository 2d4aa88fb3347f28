package e2e

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
)

func (p *person) addsBackup() {
	p.t.Helper()
	p.open("/mfa/ess")
	p.press("Add a backup method")
}

func (p *person) makesRecoveryCodes() []string {
	p.t.Helper()
	p.addsBackup()
	p.picks("Recovery Codes")
	p.press("Make recovery codes")
	return p.page().Find(".recovery-codes li").Map(func(_ int, code *goquery.Selection) string { return code.Text() })
}

func (p *person) entersRecoveryCode(code string) {
	p.t.Helper()
	p.fill("*Recovery Code:", code)
	p.press("Submit")
}

func TestAddsABackupAndSignsInWithIt(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.givesNumber(byText, number)
		p.fill("Add a backup method next", "")
		p.enters(s.twilio.code(number))
		p.sees("Now choose a backup", "Not now: continue to EmpowHR")
		key := p.setsUpApp()
		equal(s.t, "emails", len(s.emails(emailOf("JDOE"), "method set up")), 2)
		p.press("Manage Authentication Application")
		p.fill("Name", "<i>Tablet</i>")
		p.press("Save name")

		p.press("Sign out")
		p.startsSignIn("JDOE")
		p.entersWrong(1, s.twilio.code(number))
		p.press("Authentication Application: <i>Tablet</i>")
		p.enters(s.twilio.code(number))
		p.sees("3 attempts left")
		p.enters(s.appCode(key, 1))

		p.press("Self-Service")
		p.press("Manage Authentication Application")
		p.press("Make default")
		s.atCodePage("JDOE").sees("your authentication application")
		p.press("Manage Authentication Application")
		p.press("Remove")
		p.press("Remove it")
		s.email("JDOE", "Two-step method removed")
		equal(s.t, "the one left is the default", s.file("JDOE").Methods[0].Default, true)
		p.press("Manage")
		p.sees("can be replaced but not removed")
	})
}

func TestMethodLimits(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		stranger := s.enrolled("OTHER", otherNumber)
		p := s.enrolled("JDOE", number)
		p.makesRecoveryCodes()
		phone := fmt.Sprint("/mfa/ess/methods/", s.file("JDOE").Methods[0].ID)
		contains(t, p.http().post(phone+"/remove").body, "cannot remove the last method")
		recovery := fmt.Sprint("/mfa/ess/methods/", s.file("JDOE").Methods[1].ID)
		contains(t, p.http().post(recovery+"/default").body, "cannot be your default")
		p.addsBackup()
		p.givesNumber(byText, number)
		p.sees("already one of your methods")
		for range 3 {
			p.addsBackup()
			p.setsUpApp()
		}
		p.doesNotSee("Add a backup method")
		contains(t, p.http().post("/mfa/ess/wizard", "intent", "add").body, "the most allowed")

		stranger.http().post(phone + "/remove")
		equal(t, "another user's method", stranger.http().get(phone).status, http.StatusNotFound)
		pending := s.atCodePage("OTHER")
		notTheirs := fmt.Sprint(s.file("JDOE").Methods[0].ID)
		contains(t, pending.http().post("/mfa/code/switch", "kind", "sms", "method", notTheirs).body, "not available")
		equal(t, "methods", len(s.file("JDOE").Methods), 5)
		s.resetMFA("JDOE")
		equal(t, "methods after NCC's reset", len(s.file("JDOE").Methods), 0)
	}, allMethods)
}

func TestSignsInWithARecoveryCode(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.makesRecoveryCodes()
		codes := p.makesRecoveryCodes() // in place of the first set
		tenCodes := regexp.MustCompile(`^(([34679ACEFHJKMNPRTWXY]{4}[- ]){4}){10}$`)
		equal(s.t, "ten codes", tenCodes.MatchString(strings.Join(codes, " ")+" "), true)
		link := p.page().Find("a[download]").AttrOr("href", "")
		download, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(link, "data:text/plain;base64,"))
		ok(s.t, err)
		contains(s.t, string(download), codes...)
		p.press("I have saved them")
		p.doesNotSee(codes...)

		p.press("Sign out")
		p.startsSignIn("JDOE")
		p.press("Recovery Codes")
		p.entersRecoveryCode("123456")
		p.sees("did not count")
		p.entersRecoveryCode(" " + strings.ToLower(strings.ReplaceAll(codes[3], "-", "")))
		p.sees("replace or remove it now", "9 codes left")
		contains(s.t, s.email("JDOE", "Recovery code used").text, "9 codes left")
		p.press("Not now")
		p.press("Sign out")
		p.startsSignIn("JDOE")
		p.press("Recovery Codes")
		p.entersRecoveryCode(codes[3])
		p.sees("already used", "4 attempts left")
		lacks(s.t, s.log.String()+s.auditRecord(), codes...)
	}, allMethods)
}

func TestOneRecoveryCodeRacedInTwoBrowsersSignsInOnce(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolledWithApp("OTHER")
		s.addUser("JDOE")
		owner := s.visitor()
		owner.startsSignIn("JDOE")
		owner.setsUpApp()
		codes := owner.makesRecoveryCodes()
		contains(t, owner.http().post("/mfa/ess/recovery").body, "already made")
		for _, code := range codes {
			people := []*person{s.atCodePage("JDOE"), s.atCodePage("JDOE")}
			for _, p := range people {
				p.press("Recovery Codes")
			}
			together(2, func(i int) { people[i].http().post("/mfa/code", "code", code) })
			equal(t, "exactly one is in", people[0].signedIn() != people[1].signedIn(), true)
		}
		s.atCodePage("JDOE").doesNotSee("Recovery Codes")
	}, allMethods, twoServers)
}

func TestRetiringAMethodMovesItsUsers(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("MOVER", number)
		s.enrolled("SLEEPER", otherNumber)
		s.restart(func(s *site) { s.settings.RetiringMethods = []string{"sms"} })
		p := browser()
		p.signsIn("MOVER", number)
		p.sees("is being retired")
		equal(s.t, "text offered", p.page().Find("#method-sms").Length(), 0)
		p.press("Not now")
		p.isAt("/mfa/home")
		p.press("Sign out")
		p.signsIn("MOVER", number)
		key := p.setsUpApp()
		p.press("Sign out")

		s.restart(func(s *site) {
			s.settings.Methods = []string{"voice", "app"}
			s.settings.RetiringMethods = nil
		})
		p.startsSignIn("SLEEPER")
		p.sees("Text Message (SMS) is no longer offered", "Calling you now")
		s.restart(func(s *site) { s.settings.Methods = []string{"app"} })
		p.startsSignIn("SLEEPER")
		p.sees("is no longer offered", "ask for a reset")
		equal(s.t, "refusals", s.refusals("SLEEPER"), "Text Message (SMS) is no longer offered")
		p.open("/mfa/setup")
		p.isAt("/mfa/login")
		p.startsSignIn("MOVER")
		p.enters(s.appCode(key, 1))
		p.isAt("/mfa/home")
	})
}
