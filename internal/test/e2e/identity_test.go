package e2e

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
)

func TestAnAdministratorSaysWhoseAnAccountIs(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		paul := func(p *account.Profile) { p.Name, p.EmplID = "Paul Davis", "111" }
		leaver := s.enrolled("PDAVIS", number, paul, asNCC)
		s.addUser("MARRIED", paul)
		s.edit(
			"PDAVIS",
			func(p *account.Profile) { p.Name, p.EmplID, p.Email = "Petra Davis", "999", emailOf("PETRA") },
		)
		s.edit("MARRIED", func(p *account.Profile) { p.Name, p.EmplID = "Paul Jones", "112" })
		leaver.mustBeSignedIn(false)
		leaver.signsInAndIsRefused("PDAVIS")
		leaver.sees("an administrator must confirm")

		p := s.staff(browser(), "BOSS", asAdmin)
		p.press("Administration")
		p.press("2 accounts in doubt")
		p.press("Petra Davis")
		p.sees("It was Paul Davis, employee ID 111, and is now Petra Davis, employee ID 999")
		p.press("New person")
		p.sees("Enter a reason")
		p.fill("How you know", "HR's new-hire list")
		p.press("New person")
		s.wait(time.Second)
		p.sees("invited to choose a password")
		p.doesNotSee("Paul Davis", "NCC agent")
		leaver.signsInAndIsRefused("PDAVIS")
		s.email("PETRA", "Invitation")

		p.open("/mfa/ncc/user?oprid=MARRIED")
		p.fill("How you know", "HR corrected the ID")
		p.press("Same person")
		p.doesNotSee("Whose account is this?")
		owner := s.visitor()
		owner.startsSignIn("MARRIED")
		owner.isAt("/mfa/setup")
	})
}

func TestAnAdministratorRenamesAnAccount(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		owner := s.enrolled("JSMITH", number)
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/ncc/user?oprid=JSMITH")
		p.fill("New OPRID", "boss")
		p.fill("Why it is changing", "Marriage")
		p.press("Rename")
		p.sees("The User ID BOSS is taken")
		p.fill("New OPRID", "JJONES")
		p.press("Rename")
		p.sees("From JSMITH to JJONES", "Text Message")
		owner.mustBeSignedIn(false)
		s.email("JSMITH", "User ID changed")
		s.wait(time.Minute)
		owner.signsIn("JJONES", number)
	})
}

func TestARowWithAStrangersNameClosesTheAccount(t *testing.T) {
	t.Parallel()
	const noIDs, withIDs = "oprid,name,email\n", "oprid,name,email,emplid\n"
	for name, c := range map[string]struct {
		storedID, roster string
		closes           bool
	}{
		"no employee IDs":        {"", noIDs + "JDOE,Wanda Kowalski,wanda.k@agency.example", true},
		"no such column":         {"111", noIDs + "JDOE,Wanda Kowalski,wanda.k@agency.example", true},
		"a blank one":            {"111", withIDs + "JDOE,Wanda Kowalski,wanda.k@agency.example,", true},
		"a first one":            {"", withIDs + "JDOE,Wanda Kowalski,jdoe@agency.example,999", true},
		"a refused row":          {"111", noIDs + "JDOE,Wanda Kowalski,not an address", true},
		"only a suffix shared":   {"", noIDs + "JDOE,Walter Kowalski Jr.,jdoe@agency.example", true},
		"only an initial shared": {"", noIDs + "JDOE,Wanda Q Kowalski,jdoe@agency.example", true},
		"equal employee IDs":     {"111", withIDs + "JDOE,Wanda Kowalski,wanda.k@agency.example,000111", false},
		"a new surname":          {"", noIDs + "JDOE,Tomas Kowalski,t.k@agency.example", false},
		"another order":          {"111", noIDs + `JDOE,"REYES,TOMAS",jdoe@agency.example`, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.enrolled("JDOE", number, func(p *account.Profile) {
				p.Name, p.EmplID = "Tomás Q Reyes Jr.", c.storedID
			})
			admin := s.staff(s.visitor(), "BOSS", asAdmin)
			admin.uploads(c.roster + "\n")
			admin.waitsForJob()
			if name == "a refused row" {
				admin.fill("Skip 1 refused row", "")
			}
			admin.imports()
			holder := s.visitor()
			holder.startsSignIn("JDOE")
			equal(t, "closed", strings.Contains(holder.text(), "an administrator must confirm"), c.closes)
			equal(t, "is asked for a code", strings.Contains(holder.text(), "Verification Code"), !c.closes)
		})
	}
}
