package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/pquerna/otp/totp"

	"empowhr-mfa/internal/account"
)

const (
	number      = "+12025550143"
	otherNumber = "+12025550144"

	byText = "Text Message (SMS)"
	byCall = "Phone Call"
	byApp  = "Authentication Application"
)

// driver is a browser, as far as a person works one. Fields and buttons are known by their words.
type driver interface {
	open(address string)
	// fill types in a field, picks from a list, or ticks a box.
	fill(label, value string)
	press(words string)
	page() *goquery.Document
	// address is the page's path and query.
	address() string
}

// person does what people do, in any driver.
type person struct {
	driver
	t    *testing.T
	site *site
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

func (p *person) text() string { return squeeze(p.page().Find("main").Text()) }

func (p *person) sees(parts ...string) {
	p.t.Helper()
	contains(p.t, p.text(), parts...)
}

func (p *person) doesNotSee(parts ...string) {
	p.t.Helper()
	lacks(p.t, p.text(), parts...)
}

func (p *person) isAt(path string) {
	p.t.Helper()
	got, _, _ := strings.Cut(p.address(), "?")
	if got != path {
		p.t.Fatalf("at %s, want %s:\n%s", p.address(), path, p.text())
	}
}

func (p *person) signedIn() bool {
	p.open("/mfa/home")
	return strings.Contains(p.text(), "You are signed in")
}

func (p *person) mustBeSignedIn(want bool) {
	p.t.Helper()
	equal(p.t, "signed in", p.signedIn(), want)
}

func (p *person) givesPassword(oprid, password string) {
	p.t.Helper()
	p.fill("User ID", oprid)
	p.fill("Password", password)
	p.press("Sign In")
}

func (p *person) startsSignIn(oprid string) {
	p.t.Helper()
	p.open("/mfa/login")
	p.givesPassword(oprid, password)
}

func (p *person) enters(code string) {
	p.t.Helper()
	p.fill("*Verification Code:", code)
	p.press("Submit")
}

// entersWrong enters n different codes that are not the right one.
func (p *person) entersWrong(n int, right string) {
	p.t.Helper()
	for i := range n {
		p.enters(wrong(right, i))
	}
}

func wrong(right string, i int) string {
	var n int
	_, _ = fmt.Sscanf(right, "%d", &n)
	return fmt.Sprintf("%06d", (n+1+i)%1_000_000)
}

func (p *person) picks(option string) {
	p.t.Helper()
	p.fill(option, "")
	p.press("Continue")
}

func (p *person) givesNumber(option, number string) {
	p.t.Helper()
	p.picks(option)
	p.fill("*Phone Number:", number)
	p.press("Continue")
}

func (p *person) setsUpPhone(option, number string) {
	p.t.Helper()
	p.givesNumber(option, number)
	p.enters(p.site.twilio.code(number))
}

func (p *person) scansQR() (key string) {
	p.t.Helper()
	p.picks(byApp)
	p.fill(byApp, "Authy")
	p.press("Continue")
	return strings.ReplaceAll(p.page().Find(".key").Text(), " ", "")
}

func (p *person) setsUpApp() (key string) {
	p.t.Helper()
	key = p.scansQR()
	p.enters(p.site.appCode(key, 0))
	return key
}

func (p *person) signsIn(oprid, number string) {
	p.t.Helper()
	p.startsSignIn(oprid)
	p.enters(p.site.twilio.code(number))
}

// appCode is what an app shows, some time steps from now.
func (s *site) appCode(key string, steps int) string {
	code, err := totp.GenerateCode(key, s.clock().Add(time.Duration(steps)*30*time.Second))
	ok(s.t, err)
	return code
}

// enrolled adds a user who gets codes by text, and returns them signed in.
func (s *site) enrolled(oprid, number string, changes ...func(*account.Profile)) *person {
	s.t.Helper()
	s.addUser(oprid, changes...)
	p := s.visitor()
	p.startsSignIn(oprid)
	p.setsUpPhone(byText, number)
	return p
}

// enrolledWithApp adds a user with an app, and moves the clock past the step that they used.
func (s *site) enrolledWithApp(oprid string) (key string) {
	s.t.Helper()
	s.addUser(oprid)
	p := s.visitor()
	p.startsSignIn(oprid)
	key = p.setsUpApp()
	s.wait(time.Minute)
	return key
}

// atCodePage is a new browser that has given the right password.
func (s *site) atCodePage(oprid string) *person {
	s.t.Helper()
	p := s.visitor()
	p.startsSignIn(oprid)
	p.isAt("/mfa/code")
	return p
}

// staff returns an NCC agent or administrator, signed in with the given browser.
func (s *site) staff(p *person, oprid string, role func(*account.Profile)) *person {
	s.t.Helper()
	const deskPhone = "+12025550110"
	s.enrolled(oprid, deskPhone, role)
	p.signsIn(oprid, deskPhone)
	return p
}
