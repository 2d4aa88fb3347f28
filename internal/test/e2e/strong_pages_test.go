package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/standin/empowhr"
)

const needsStrong = "needs a sign-in with a PIV card or a passkey"

func strongDeposit(s *site) {
	allMethods(s)
	s.settings.StrongPages = []string{"OTHER", "ROLE_EMPLOYEE." + empowhr.DepositComponent + ".GBL"}
}

func neverSawDeposit(t *testing.T, empowHR *empowhr.Server) {
	t.Helper()
	for _, request := range empowHR.Requests() {
		lacks(t, strings.ToUpper(request.URI), "DIR_DEP")
	}
}

func TestEmpowHRIsToldHowEachUserSignedIn(t *testing.T) {
	provider := newProvider(t)
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		told := func(p *person, want string, deposit int) {
			t.Helper()
			p.http().get(empowhr.Home, "PS_SSO_AUTH", "piv")
			requests := empowHR.Requests()
			equal(t, "header", strings.Join(requests[len(requests)-1].Header.Values("PS_SSO_AUTH"), "|"), want)
			equal(t, "direct deposit with "+want, p.http().get(empowhr.Deposit).status, deposit)
		}
		key := newSoftKey(t)
		withKey := func() *person {
			p := s.atCodePage("JDOE")
			p.press(byPasskey)
			p.submitsPasskey(key.answer(p, s.url))
			return p
		}
		s.addUser("PSBATCH", asSystem)
		batch := s.visitor()
		batch.startsSignIn("PSBATCH")
		told(batch, "password", http.StatusSeeOther)

		s.addUser("CARD", withPIV)
		card := s.visitor()
		card.open("/mfa/login")
		provider.QueueUser(withCard("CARD"))
		card.press("Login using eAuthentication")
		told(card, "piv", http.StatusOK)

		p := s.enrolled("JDOE", number)
		told(p, "code", http.StatusSeeOther)
		p.addsPasskey(key)
		told(withKey(), "code", http.StatusSeeOther)
		s.wait(policy.PasskeyWait)
		told(withKey(), "passkey", http.StatusOK)
	}, allMethods, strongDeposit, withEAuth(provider))
}

func TestAWeakSignInNeverReachesAStrongPage(t *testing.T) {
	test := func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		empowHR := &empowhr.Server{UserHeader: "PS_SSO_UID", Secret: sharedSecret}
		server := httptest.NewServer(empowHR)
		t.Cleanup(server.Close)
		s := siteBefore(server)
		c := s.enrolled("JDOE", number).http()
		for _, path := range []string{
			"/psc/hr_2/E/H/c/MENU.py_ic_dir_dep.USF", "/psp/hr/E/H/c/M.%2550Y_IC_DIR_DEP;a=b.GBL",
			"/psp/hr//x/../c/M%2ePY_IC_DIR_DEP", "/psp/hr/E/H/h/?url=%2fc%2fM.PY_IC_DIR_DEP.GBL",
			"/psp/hr/E/H/h/?cmd=getCachedPglt&pageletname=HC_PY_IC_DIR_DEP_GBL",
			"/psp/hr/E/H/s/WEBLIB_X.ISCRIPT1.FieldFormula.IScript_Go?CREF=hc_py_ic_dir_dep_gbl",
		} {
			equal(t, path, c.raw(path), http.StatusSeeOther)
		}
		const stepUp, needed = "/mfa/strong", "/mfa/strong/needed"
		for _, want := range []struct {
			method, mode, dest, page, next string
			status                         int
		}{
			{"GET", "navigate", "document", stepUp, empowhr.DepositForm, http.StatusOK},
			{"HEAD", "", "", stepUp, empowhr.DepositForm, http.StatusOK},
			{"OPTIONS", "", "", stepUp, empowhr.DepositForm, http.StatusOK},
			{"POST", "navigate", "document", stepUp, empowhr.AddressForm, http.StatusOK},
			{"GET", "navigate", "iframe", needed, empowhr.Deposit, http.StatusOK},
			{"POST", "navigate", "iframe", needed, empowhr.Address, http.StatusOK},
			{"GET", "cors", "empty", "", "", http.StatusForbidden},
			{"POST", "cors", "empty", "", "", http.StatusForbidden},
			{"PUT", "cors", "empty", "", "", http.StatusForbidden},
		} {
			got, err := c.try(true, want.method, empowhr.DepositForm, nil,
				"Sec-Fetch-Mode", want.mode, "Sec-Fetch-Dest", want.dest, "Referer", s.url+empowhr.AddressForm)
			ok(t, err)
			what := want.method + " for " + want.dest
			equal(t, what, got.status, want.status)
			equal(t, what+" says that it was lost", strings.Contains(got.body, " saved."), want.method[0] == 'P')
			if want.page != "" {
				equal(t, what, got.url.Path, want.page)
				equal(t, what, got.url.Query().Get("next"), want.next)
				equal(t, what+" may be framed", got.header.Get("X-Frame-Options") != "DENY", want.page == needed)
			}
		}
		c.send(http.MethodPost, empowhr.DepositForm+"?a=b;CMD=Logout", c.form("ACCOUNT_NUM", "1"))
		neverSawDeposit(t, empowHR)

		p := s.visitor()
		p.signsIn("JDOE", number)
		fluid := strings.Replace(empowhr.Deposit, "_DEP", "_DEP_FL", 1)
		equal(t, "another component", p.http().get(fluid).status, http.StatusOK)
	}
	eachProxy(t, test, strongDeposit)
	t.Run("released", func(t *testing.T) { eachOutsideProxy(t, "testdata/released-proxies", test, strongDeposit) })
}

func TestCheckTakesAnUnknownAddressForAStrongPage(t *testing.T) {
	t.Parallel()
	c := newSite(t, strongDeposit).enrolled("JDOE", number).http()
	for address, want := range map[string]int{"": 401, "psp/hr": 401, "/psp/%zz": 401, empowhr.Home: 200} {
		got := c.get("/mfa/check", "X-Forwarded-Uri", address)
		equal(t, "status for "+address, got.status, want)
		equal(t, "named for "+address, got.header.Get("PS_SSO_UID") != "", want == http.StatusOK)
	}
}

func TestStepsUpForDirectDepositInChromium(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, empowHR *empowhr.Server) {
		s.enrolled("JDOE", number)
		p := s.inChromium(true)
		b := p.tab()
		b.addAuthenticator()
		p.signsIn("JDOE", number)
		p.addsBackup()
		p.picks(byPasskey)
		p.press("Create passkey")
		s.wait(policy.PasskeyWait + time.Minute)

		p.open(empowhr.Deposit + "?a=1")
		p.finishesSignIn()
		p.isAt("/mfa/strong")
		neverSawDeposit(t, empowHR)
		p.press("Use passkey")
		equal(t, "deep link", p.address(), empowhr.Deposit+"?a=1")
		p.sees("Direct deposit", "Signed in with a passkey")
		b.until(inFrame + `.querySelector("#ACCOUNT_NUM")`)
		eval[bool](b, inFrame+`.querySelector("button").click(), true`)
		b.until(inFrame + `.body?.innerText.includes("Saved.")`)
		p.press("Sign out")

		p.open(empowhr.Address)
		p.finishesSignIn()
		p.sees("Signed in with a code")
		eval[bool](b, `frames[0].location = `+quote(empowhr.DepositForm)+`, true`)
		b.until(inFrame + `.querySelector("a[target=_top]") && ` + inFrame + `.readyState === "complete"`)
		contains(t, eval[string](b, inFrame+".body.innerText"), needsStrong)
		b.screenshot("strong-frame")
		b.moving(func() { eval[bool](b, inFrame+`.querySelector("a").click(), true`) })
		p.press("Use passkey")
		equal(t, "from a frame", p.address(), empowhr.Deposit)

		p.open("/mfa/strong/needed?unsaved=yes&next=" + url.QueryEscape("//elsewhere.example"))
		p.sees(needsStrong, notSaved)
		equal(t, "onward", p.page().Find("main a").AttrOr("href", ""), "/mfa/strong")
	}, allMethods, withHome, strongDeposit)
}

func TestBadStrongPagesAndUserHeadersAreRefused(t *testing.T) {
	t.Parallel()
	s := outsideWorld(t, "http://localhost:8080", strongDeposit)
	s.settings.StrongPages = append(s.settings.StrongPages, "PY_IC_*")
	s.settings.UserHeader = "ps-sso-auth"
	s.settings.HomePath = empowhr.Deposit
	_, err := s.settings.Plan(s.data.Passwords)
	contains(t, fmt.Sprint(err), `"PY_IC_*" is neither`, "must not be PS_SSO_AUTH", "is in MFA_STRONG_PAGES")
}
