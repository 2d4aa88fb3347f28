package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/audit"
)

// anotherTab shares the person's cookies.
func (p *person) anotherTab() *person {
	old := p.tab()
	ctx, cancel := chromedp.NewContext(old.ctx)
	p.t.Cleanup(cancel)
	ok(p.t, chromedp.Do(ctx))
	b := &tab{t: p.t, ctx: ctx, site: old.site, script: old.script}
	b.resize(1366, 657)
	b.allowScript(b.script)
	return &person{b, p.t, p.site}
}

func (p *person) inFront() *person {
	_, err := chromedp.Call(p.tab().ctx, page.BringToFront, cdp.Empty{})
	ok(p.t, err)
	return p
}

func TestTabsOpenedTogetherEachReachTheirOwnPage(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	first := s.inChromium(false)
	tabs := []*person{first, first.anotherTab(), first.anotherTab()}
	pageOf := func(i int) string { return fmt.Sprint("/mfa/ess?tab=", i) }
	for i, p := range tabs {
		// Each asks before any answer's cookie has arrived.
		_, err := chromedp.Call(p.tab().ctx, network.ClearBrowserCookies, cdp.Empty{})
		ok(t, err)
		p.inFront().open(pageOf(i))
	}
	tabs[0].inFront().givesPassword("JDOE", password)
	s.wait(time.Minute)
	tabs[2].inFront().givesPassword("JDOE", password)
	tabs[0].inFront().enters(s.twilio.code(number))
	sent := len(s.twilio.to(number))
	tabs[1].inFront().givesPassword("jdoe", password)
	tabs[2].inFront().enters("000000")
	for i, p := range tabs {
		equal(t, "address", p.address(), pageOf(i))
	}
	equal(t, "texts", len(s.twilio.to(number)), sent)
	tabs[2].mustBeSignedIn(true)
}

func TestAnotherCookiesTokenNeedsTheBrowsersWord(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	opened := func() *client {
		p := s.visitor()
		p.open("/mfa/login")
		return p.http()
	}
	c := opened()
	sibling := opened()
	s.wait(time.Minute)
	later := opened()
	for _, test := range []struct {
		name, path    string
		from          *client
		header, value string
		refused       bool
	}{
		{"same origin", "/mfa/login", sibling, "Sec-Fetch-Site", "same-origin", false},
		{"our origin", "/mfa/login", sibling, "Origin", s.url, false},
		{"no word", "/mfa/login", sibling, "Accept", "text/html", true},
		{"no origin", "/mfa/login", sibling, "Sec-Fetch-Site", "none", true},
		{"a sibling site", "/mfa/login", sibling, "Sec-Fetch-Site", "same-site", true},
		{"another origin", "/mfa/login", sibling, "Origin", "https://other.example", true},
		{"made later", "/mfa/login", later, "Sec-Fetch-Site", "same-origin", true},
		{"sign-out", "/mfa/logout", sibling, "Sec-Fetch-Site", "same-origin", true},
		{"a later step", "/mfa/code", sibling, "Sec-Fetch-Site", "same-origin", true},
	} {
		got := c.send(http.MethodPost, test.path, test.from.form(), test.header, test.value)
		equal(t, test.name, got.status == http.StatusForbidden, test.refused)
	}
}

// comesBackAsRestored loads the page from history, with no page added since, which is all that a restored tab shows.
func (p *person) comesBackAsRestored() {
	b := p.tab()
	eval[bool](b, `new Promise((done) => { onpopstate = () => done(true); history.pushState(0, ""); history.back(); })`)
	b.do(chromedp.Reload())
	p.open("about:blank")
	eval[bool](b, "setTimeout(() => history.back()) > 0")
	b.until(`document.readyState === "complete" && document.querySelector("form#back")`)
}

func TestRestoredTabsAndTimersKeepTheCode(t *testing.T) {
	t.Parallel()
	s := newSite(t, confirmingSetup)
	s.addUser("JDOE")
	p := s.inChromium(true)
	old := p.anotherTab()
	old.inFront().open("/mfa/login")
	oldAddress := old.address()
	p.inFront().startsSignIn("JDOE")
	p.comesBackAsRestored()
	p.entersSetupCode(s.emailedSetupCode())
	p.setsUpPhone(byText, number)
	p.press("Sign out")

	p.startsSignIn("JDOE")
	old.inFront().open(oldAddress)
	old.tab().do(chromedp.Reload())
	for _, path := range []string{"/mfa/ess", "/mfa/setup"} {
		old.tab().moving(func() { eval[bool](old.tab(), "setTimeout(() => location = "+quote(path)+") > 0") })
		old.isAt("/mfa/code")
	}
	p.inFront().comesBackAsRestored()
	p.enters(s.twilio.code(number))
	p.isAt("/mfa/home")
	equal(t, "sign-ins left", s.events(string(audit.SignInLeft)), 0)
}

func TestGoingBackToTheSignInFormIsLeaving(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	p.startsSignIn("JDOE")
	eval[bool](p.tab(), "setTimeout(() => history.back()) > 0")
	p.tab().untilItSays("You left the verification page")
}

// submitsTwice sends the code as a first click whose answer is dropped, and then presses Submit with the old cookie.
// It returns the dropped cookie.
func (p *person) submitsTwice(code string, submit func(string)) string {
	p.t.Helper()
	jar, err := chromedp.Call(p.tab().ctx, network.GetCookies, network.GetCookiesParams{})
	ok(p.t, err)
	var cookies []string
	for _, cookie := range jar.Cookies {
		cookies = append(cookies, cookie.Name+"="+cookie.Value)
	}
	form := eval[string](p.tab(), `((form) => { form.elements.code.value = `+quote(code)+`;
		return String(new URLSearchParams(new FormData(form))); })(document.querySelector("[name=code]").form)`)
	first := p.site.visitor().http().
		send(http.MethodPost, p.address(), strings.NewReader(form), "Cookie", strings.Join(cookies, "; "))
	submit(code)
	return regexp.MustCompile(`mfa_session=[^;]+`).FindString(strings.Join(first.header.Values("Set-Cookie"), ";"))
}

func TestADoubleClickWithoutScriptSignsIn(t *testing.T) {
	t.Parallel()
	s := newSite(t, confirmingSetup)
	s.addUser("JDOE")
	p := s.inChromium(false)
	opens := func(path, cookie string) int { return s.visitor().http().get(path, "Cookie", cookie).status }
	p.startsSignIn("JDOE")
	dropped := p.submitsTwice(s.emailedSetupCode(), p.entersSetupCode)
	equal(t, "the set-up code's other answer", opens("/mfa/setup", dropped), http.StatusOK)
	p.givesNumber(byText, number)
	dropped = p.submitsTwice(s.twilio.code(number), p.enters)
	p.isAt("/mfa/home")
	equal(t, "the wizard's other answer", opens("/mfa/check", dropped), http.StatusOK)
	p.press("Sign out")
	equal(t, "after sign-out", opens("/mfa/check", dropped), http.StatusUnauthorized)

	p.open("/mfa/ess")
	p.givesPassword("JDOE", password)
	dropped = p.submitsTwice(s.twilio.code(number), p.enters)
	p.isAt("/mfa/ess")
	equal(t, "the code page's other answer", opens("/mfa/check", dropped), http.StatusOK)
}

func TestAnOldCookieRepeatsOnlyItsOwnClick(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		key := s.enrolledWithApp("JDOE")
		for _, test := range []struct {
			name    string
			guesses int
			wait    time.Duration
			want    int
		}{
			{"at once", 0, 0, http.StatusOK},
			{"within five seconds", 0, 5 * time.Second, http.StatusOK},
			{"after ten seconds", 0, 10 * time.Second, http.StatusUnauthorized},
			{"after three guesses", 3, 0, http.StatusUnauthorized},
		} {
			s.wait(time.Minute)
			c := s.atCodePage("JDOE").http()
			old := "mfa_session=" + c.cookie("mfa_session") + "; mfa_browser=" + c.cookie("mfa_browser")
			click := func(code string) int {
				fresh := s.visitor().http()
				fresh.send(http.MethodPost, "/mfa/code", c.form("code", code), "Cookie", old)
				return fresh.get("/mfa/check").status
			}
			code := s.appCode(key, 0)
			equal(t, "the first click", click(code), http.StatusOK)
			s.wait(test.wait)
			for i := range test.guesses {
				equal(t, "a guess", click(wrong(code, i)), http.StatusUnauthorized)
			}
			equal(t, test.name, click(code), test.want)
			equal(t, "a third click "+test.name, click(code), test.want)
			alone := s.visitor().http().get("/mfa/check", "Cookie", old)
			equal(t, "the old cookie alone", alone.status, http.StatusUnauthorized)
		}
	})
}

func TestAnAppCodeFromAWrongClockReadsLikeAnyWrongCode(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	key := s.enrolledWithApp("JDOE")
	p := s.atCodePage("JDOE")
	for i, code := range []string{s.appCode(key, 3), s.appCode(key, -10), wrong(s.appCode(key, 0), 0)} {
		p.enters(code)
		p.sees("your phone's clock may be wrong", fmt.Sprintf("You have %d attempts left", 4-i))
	}
}
