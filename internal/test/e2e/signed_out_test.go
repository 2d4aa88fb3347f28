package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
)

const (
	inFrame   = `document.querySelector("iframe").contentDocument`
	notSaved  = "Nothing was saved"
	afterIdle = "without activity"
)

// finishesSignIn goes on as JDOE from the sign-in page that is open.
func (p *person) finishesSignIn() {
	p.t.Helper()
	p.givesPassword("JDOE", password)
	p.enters(p.site.twilio.code(number))
}

func TestASignedOutPageOrFrameSaysWhatHappenedAndComesBack(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		s.addUser("JDOE")
		p := s.inChromium(true)
		b := p.tab()
		p.open(empowhr.Address + "?a=1#part//2")
		p.givesPassword("JDOE", "wrong")
		p.givesPassword("JDOE", password)
		p.setsUpPhone(byText, number)
		equal(t, "deep link", eval[string](b, "location.href"), s.url+empowhr.Address+"?a=1#part//2")

		for _, move := range []string{".location.reload()", `.querySelector("button").click()`} {
			b.until(inFrame + `.querySelector("button")`)
			s.wait(time.Hour)
			eval[bool](b, inFrame+move+", true")
			b.until(inFrame + `.querySelector("a[target=_top]") && ` + inFrame + `.readyState === "complete"`)
			said := eval[string](b, inFrame+".body.innerText")
			contains(t, said, afterIdle)
			equal(t, notSaved, strings.Contains(said, notSaved), strings.Contains(move, "click"))
			b.screenshot("signed-out-frame")
			b.moving(func() { eval[bool](b, inFrame+`.querySelector("a").click(), true`) })
			p.finishesSignIn()
			equal(t, "back at", p.address(), empowhr.Address+"?a=1")
		}

		p.open(empowhr.AddressForm)
		p.fill("Address", "1 Sample St")
		s.wait(time.Hour)
		answered := eval[string](b, `fetch(location.href, {method: "POST", body: "ADDRESS1=x"})
			.then(async (r) => r.status + " " + await r.text())`)
		contains(t, answered, "401 "+notSaved)
		p.press("Save")
		p.sees(afterIdle, notSaved)
		p.finishesSignIn()
		equal(t, "back at", p.address(), empowhr.AddressForm)
		for _, request := range empowHR.Requests() {
			equal(t, "method that reached EmpowHR", request.Method, http.MethodGet)
		}
		p.open("/mfa/signed-out?reason=idle&unsaved=yes")
		p.sees(notSaved)
	})
}

func TestFramesAndLostSavesLeaveAPendingSignInAlone(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		s.enrolled("JDOE", number)
		p := s.atCodePage("JDOE")
		const pagelet = "/psc/hr/EMPLOYEE/HRMS/s/WEBLIB_X.ISCRIPT1.FieldFormula.IScript_Menu"
		for _, c := range []struct{ method, dest, address, referer, next string }{
			{"GET", "iframe", empowhr.AddressForm, s.url + empowhr.Home, empowhr.Address},
			{"GET", "frame", pagelet, s.url + empowhr.Deposit, empowhr.Deposit},
			{"GET", "iframe", "/mfa/login?next=//elsewhere.example", "", ""},
			{"POST", "iframe", pagelet, s.url + empowhr.AddressForm, empowhr.Address},
			{"POST", "document", pagelet, s.url + empowhr.AddressForm, empowhr.AddressForm},
			{"POST", "document", pagelet, "", ""},
			{"POST", "document", pagelet, "http://elsewhere.example/psp/x", ""},
			{"POST", "document", pagelet, s.url + "//elsewhere.example", ""},
			{"POST", "document", pagelet, s.url + empowhr.Logout, ""},
			{"POST", "document", pagelet, s.url + empowhr.Expire, ""},
			{"POST", "document", "/mfa/ess/sessions", s.url + "/mfa/ess?done=saved", "/mfa/ess"},
			{"POST", "document", "/mfa/ncc/reset", s.url + "/mfa/ncc/reset", "/mfa/ncc"},
			{"POST", "document", "/mfa/admin/edit", s.url + "/mfa/admin/edit", "/mfa/admin"},
			{"POST", "document", "/mfa/ess/methods/1/name", s.url + "/mfa/ess/methods/1/name", "/mfa/ess"},
		} {
			got, err := p.http().try(true, c.method, c.address, p.http().form(),
				"Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", c.dest, "Referer", c.referer)
			ok(t, err)
			equal(t, "page", got.url.Path, "/mfa/signed-out")
			equal(t, "way back from "+c.referer, got.url.Query().Get("next"), c.next)
			equal(t, notSaved, strings.Contains(got.body, notSaved), c.method == "POST")
			equal(t, "cookies", got.header.Get("Set-Cookie"), "")
			equal(t, "framing", got.header.Get("X-Frame-Options"), "SAMEORIGIN")
			contains(t, got.header.Get("Content-Security-Policy"), "frame-ancestors 'self'")
			lacks(t, got.body, "<form", "<script")
		}
		p.enters(s.twilio.code(number))
		p.mustBeSignedIn(true)
	})
}

func TestThePortalsOwnFormSaysThatNothingWasSaved(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		s := newSite(t)
		s.enrolled("JDOE", number, asAdmin)
		s.addUser("TARGET")
		p := s.inChromium(script)
		p.signsIn("JDOE", number)
		p.open("/mfa/admin/edit?oprid=TARGET")
		before := s.file("TARGET").Events
		s.wait(time.Hour)
		p.press("Save")
		p.sees(afterIdle, notSaved)
		p.finishesSignIn()
		equal(t, "back at", p.address(), "/mfa/admin/edit?oprid=TARGET")
		equal(t, "events", len(s.file("TARGET").Events), len(before))
	}
}

func TestAFragmentSurvivesTheCodeAndEAuthOnlyWithScript(t *testing.T) {
	t.Parallel()
	for script, want := range map[bool]string{true: "/mfa/ess#a%20b", false: "/mfa/ess"} {
		provider := newProvider(t)
		s := newSite(t, withEAuth(provider))
		s.enrolled("JDOE", number)
		s.addUser("CARD", withPIV)
		p := s.inChromium(script)
		p.open("/mfa/ess#a%20b")
		p.finishesSignIn()
		equal(t, "after the code", eval[string](p.tab(), "location.href"), s.url+want)
		p.press("Sign out")
		p.open("/mfa/ess#a%20b")
		provider.QueueUser(withCard("CARD"))
		p.press("Login using eAuthentication")
		equal(t, "after eAuth", eval[string](p.tab(), "location.href"), s.url+want)
	}
}

func TestOfficeLookingAtALinkKeepsItAndChangesNothing(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		signedIn := s.enrolled("JDOE", number)
		pending := s.atCodePage("JDOE")
		forgetful := s.visitor()
		forgetful.open("/mfa/forgot")
		forgetful.fill("User ID", "JDOE")
		forgetful.press("Email me a link")
		emailed := "/mfa/password?token=" + url.QueryEscape(s.email("JDOE", "Password reset requested").token())
		looks := func(p *person, method, address string) string {
			got, err := p.http().try(true, method, address, nil, "User-Agent", "Microsoft Office Word 2014")
			ok(t, err)
			equal(t, method+" "+address, got.status, http.StatusOK)
			equal(t, "cookies", got.header.Get("Set-Cookie"), "")
			return got.url.RequestURI()
		}
		for _, method := range []string{http.MethodOptions, http.MethodHead} {
			for _, address := range []string{empowhr.Address + "?a=1", "/mfa/ess", emailed} {
				looks(pending, method, address)
				signedIn.open(looks(s.visitor(), method, address))
				equal(t, "what the browser opens", signedIn.address(), address)
			}
			others := []string{"/", "/mfa/", "/mfa/code", "/mfa/eauth", empowhr.Logout, empowhr.Expire}
			for _, address := range others {
				looks(pending, method, address)
			}
			looks(signedIn, method, empowhr.Logout)
		}
		signedIn.sees("Choose a password")
		signedIn.mustBeSignedIn(true)
		pending.enters(s.twilio.code(number))
		pending.mustBeSignedIn(true)
		s.wait(20 * time.Minute)
		looks(signedIn, http.MethodHead, empowhr.Expire)
		signedIn.mustBeSignedIn(true)
	})
}
