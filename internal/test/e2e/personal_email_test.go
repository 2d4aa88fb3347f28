package e2e

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
)

const (
	homeEmail      = "jo@home.example"
	otherHomeEmail = "jo.at.a.rather.long.address.that.must.wrap@elsewhere.example"
)

func withoutEmail(p *account.Profile) { p.Email = "" }

// asksForLink fills in the personal address page, and returns the email that follows.
func (p *person) asksForLink(address string) email {
	p.t.Helper()
	p.fill("New personal address", address)
	p.press("Email me a link")
	p.sees("A link is on its way", address, "Not yet confirmed")
	sent := p.site.emails(address, "to confirm")
	equal(p.t, "links to "+address, len(sent), 1)
	return sent[0]
}

func (p *person) confirmsAddress(sent email) {
	p.t.Helper()
	p.open(sent.link())
	p.press("Confirm this address")
	p.sees("Your address is confirmed")
}

func TestAPersonalAddressIsAddedChangedAndRemoved(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.open("/mfa/ess")
		p.press("Add a personal address")
		p.fill("New personal address", emailOf("JDOE"))
		p.press("Email me a link")
		p.sees("That is your work address")
		sent := p.asksForLink(homeEmail)
		lacks(s.t, sent.text+sent.html, "JDOE", "agency.example", "127.0.0.1")

		reader := browser()
		reader.open(sent.link())
		reader.doesNotSee("JDOE")
		equal(s.t, "address before the button", s.file("JDOE").User.PersonalEmail, "")
		reader.confirmsAddress(sent)
		reader.mustBeSignedIn(false)
		reader.open(sent.link())
		reader.sees("no longer works", "Self-Service")

		p.open("/mfa/ess")
		p.press("Change personal address")
		reader.confirmsAddress(p.asksForLink(otherHomeEmail))
		p.open("/mfa/ess/email")
		s.wait(11 * time.Minute)
		p.press("Remove personal address")
		p.press("Continue")
		p.enters(s.twilio.code(number))
		p.press("Remove personal address")
		p.sees("is removed", "Add a personal address")
		for address, want := range map[string]int{emailOf("JDOE"): 3, homeEmail: 2, otherHomeEmail: 2} {
			equal(s.t, "notices to "+address, len(s.emails(address, "Personal email address changed")), want)
		}
	})
}

func TestSomeoneWithNoEmailIsAskedForOne(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("BATCH", asSystem, withoutEmail)
		admin := s.staff(browser(), "ADMIN", asAdmin)
		admin.open("/mfa/admin/add")
		admin.fill("OPRID", "FIELD")
		admin.fill("Name", "Fay Field")
		admin.press("Save")
		admin.sees("The user is added.", "Notices reach nobody")
		admin.open("/mfa/admin/rollout")
		admin.sees("1 Notices reach nobody")
		admin.doesNotSee("Invite everyone")
		admin.open("/mfa/admin/users?group=no-email")
		admin.sees("Fay Field", "1 in all")

		ok(s.t, s.desk().SetPassword(s.t.Context(), "FIELD", password))
		p := browser()
		p.startsSignIn("FIELD")
		p.setsUpPhone(byText, number)
		p.open("/mfa/ess")
		p.sees("We have no email address for you")
		p.press("Give us a personal address")
		mistyped := p.asksForLink(otherHomeEmail)
		p.press("Change personal address")
		p.press("Cancel the link")
		p.open(mistyped.link())
		p.sees("no longer works")
		p.open("/mfa/ess/email")
		p.confirmsAddress(p.asksForLink(homeEmail))
		p.open("/mfa/ess")
		p.doesNotSee("We have no email address")
		admin.open("/mfa/ncc/user?oprid=FIELD")
		admin.doesNotSee("Notices reach nobody")
		admin.open("/mfa/admin/rollout")
		admin.sees("0 Notices reach nobody")
	})
}

func TestAPIVUserConfirmsWithTheCardToAddAnAddress(t *testing.T) {
	t.Parallel()
	provider := newProvider(t)
	s := newSite(t, withEAuth(provider))
	s.enrolled("JDOE", number)
	s.edit("JDOE", withPIV)
	p := s.visitor()
	provider.QueueUser(withCard("JDOE"))
	p.open("/mfa/eauth")
	s.wait(11 * time.Minute)
	p.open("/mfa/ess")
	p.press("Add a personal address")
	p.doesNotSee("Continue")
	provider.QueueUser(withCard("JDOE"))
	p.press("Use my PIV card")
	p.confirmsAddress(p.asksForLink(homeEmail))
	equal(t, "address", s.file("JDOE").User.PersonalEmail, homeEmail)
}
