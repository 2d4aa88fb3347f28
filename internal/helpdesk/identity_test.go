package helpdesk_test

import (
	"fmt"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func named(name, emplID string) func(*account.Profile) {
	return func(p *account.Profile) { p.Name, p.EmplID = name, emplID }
}

func enabled(p *account.Profile) { p.Disabled = false }

// isNamed puts a real name in place of the sample one, which is a change that needs a ruling.
func (c *caller) isNamed(name, emplID string) {
	c.edit(named(name, emplID))
	c.Write(func(tx *account.Transaction) { tx.ConfirmPerson(tx.DB.UserByKey("JDOE")) })
}

// paul is an enrolled caller with an employee ID of long standing.
func paul(t *testing.T) *caller {
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{hasPassword: true})
	c.StartSignIn("JDOE").SetUpPhone(factor.SMS, fixture.Number)
	c.isNamed("Davis,Paul", "000111")
	c.Wait(policy.IdentityWindow)
	return c
}

func TestWhichChangesPutAnAccountInDoubt(t *testing.T) {
	t.Parallel()
	type steps = []func(*account.Profile)
	petra, mended := named("Petra Davis", "999"), named("Davis,Paul", "000111")
	for name, tc := range map[string]struct {
		steps steps
		doubt bool
	}{
		"a corrected employee ID":       {steps{named("Davis,Paul", "112")}, false},
		"a new surname":                 {steps{named("Jones,Paul", "000111")}, false},
		"a new surname, and lost zeros": {steps{named("Jones,Paul", "111")}, false},
		"a corrected ID, name turned":   {steps{named("Paul R. Dávis", "112")}, false},
		"a rehire":                      {steps{fixture.AsDisabled, enabled}, false},
		"a rehire who married":          {steps{fixture.AsDisabled, named("Jones,Paul", "000111"), enabled}, false},
		"a slip in a leaver's row":      {steps{fixture.AsDisabled, petra, mended, enabled}, false},
		"both at once":                  {steps{petra}, true},
		"one, then the other":           {steps{named("Petra Davis", "000111"), petra}, true},
		"by way of no ID":               {steps{named("Davis,Paul", ""), petra}, true},
		"a leaver's ID":                 {steps{fixture.AsDisabled, named("Davis,Paul", "999"), enabled}, true},
		"a leaver's ID, once enabled":   {steps{fixture.AsDisabled, enabled, named("Davis,Paul", "999")}, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := paul(t)
			for _, step := range tc.steps {
				c.edit(step)
				c.Wait(time.Hour)
			}
			err := c.NewBrowser().GivePassword("JDOE", fixture.Password)
			if tc.doubt {
				kit.Fails(t, err, "an administrator must confirm")
			} else {
				kit.OK(t, err)
			}
		})
	}
}

func TestAnAccountInDoubtIsClosedUntilItIsRuledTheSamePerson(t *testing.T) {
	t.Parallel()
	c := paul(t)
	session := c.SignIn("JDOE", fixture.Number)
	c.edit(func(p *account.Profile) { p.Name, p.EmplID, p.Email = "Paula Jones", "999", "paula@agency.example" })
	kit.Equal(t, "signed in", session.SignedIn(), false)
	kit.Equal(t, "notices", len(c.Notices("JDOE", mail.EmailChanged)), 0)
	for _, task := range []helpdesk.Task{helpdesk.Unlock, helpdesk.Reset, helpdesk.Invite, helpdesk.Rename} {
		_, err := c.clicks(account.Operator, "", helpdesk.Order{Task: task, Note: note, NewOPRID: "OTHER"})
		kit.Fails(t, err, "whose it is")
	}
	c.give(helpdesk.Order{Task: helpdesk.SamePerson, Note: note})
	kit.Equal(t, "notices, to the old address and the new", len(c.Notices("JDOE", mail.EmailChanged)), 2)
	kit.Equal(t, "the old session", session.SignedIn(), false)
	c.Wait(time.Minute)
	kit.Equal(t, "a new one", c.SignIn("JDOE", fixture.Number).SignedIn(), true)
}

func TestANewPersonInheritsNothing(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.session = c.SignIn("JDOE", fixture.Number)
	c.addsPersonal()
	c.edit(func(p *account.Profile) { p.Role, p.EAuthID = account.NCC, "eauth-paul" })
	leaversLink := c.Link("JDOE", mail.RoleChanged)
	c.edit(fixture.AsDisabled)
	c.edit(func(p *account.Profile) {
		p.Name, p.EmplID, p.Email, p.Disabled = "Petra Davis", "999", "petra@agency.example", false
	})
	c.Wait(time.Minute)
	reissue := helpdesk.Order{Task: helpdesk.Reissue, Note: note}
	kit.Equal(t, "changed", c.give(reissue).Changed, true)
	c.Wait(time.Minute)
	kit.Equal(t, "changed by a repeat", c.give(reissue).Changed, false)

	user := c.User("JDOE")
	want := account.Profile{
		OPRID: "JDOE", Name: "Petra Davis", Email: "petra@agency.example", EmplID: "999", Role: account.Employee,
	}
	kit.Equal(t, "profile", user.Profile, want)
	kit.Equal(t, "password and personal address", user.PasswordHash+user.PersonalEmail, "")
	kit.Equal(t, "methods", len(c.Methods("JDOE")), 0)
	kit.Is(t, "the leaver's link", c.Accounts.Report(t.Context(), somewhere, leaversLink), account.ErrDeadLink)
	kit.Equal(t, "invited", c.Notices("JDOE", mail.Invited)[0].To, "petra@agency.example")
	kit.Contains(t, c.Events(audit.Reissued)[0].Detail, "Davis,Paul, employee ID 000111")
	for _, event := range c.file().Events {
		kit.Equal(t, string(event.Action)+" is the new holder's", event.At >= user.CreatedAt, true)
	}
}

func TestARenameKeepsThePersonAndEndsTheirSessions(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.edit(fixture.AsNCC)
	session := c.SignIn("JDOE", fixture.Number)
	c.AddUser("TAKEN")
	for oprid, refusal := range map[string]string{"taken": "is taken", "J JONES": "spaces", "": "Enter"} {
		_, err := c.clicks(account.Operator, "", helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: oprid})
		kit.Fails(t, err, refusal)
	}
	c.Wait(time.Minute)
	c.give(helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: "JJONES"})
	kit.Equal(t, "the old session", session.SignedIn(), false)
	kit.Fails(t, c.NewBrowser().GivePassword("JDOE", fixture.Password))
	kit.Equal(t, "role", c.SignIn("JJONES", fixture.Number).Visit().User.Role, account.NCC)
	kit.Equal(t, "notices", len(c.Notices("JJONES", mail.Renamed)), 1)

	c.Wait(time.Minute)
	c.AddUser("JDOE")
	count := func(oprid string, action db.Action) int {
		query := helpdesk.AuditQuery{Subject: oprid, Actions: []string{string(action)}}
		events, _, err := c.desk.Audit(t.Context(), account.Operator, query, 0)
		kit.OK(t, err)
		return len(events)
	}
	kit.Equal(t, "the enrollment follows", count("JJONES", audit.Enrolled), 1)
	kit.Equal(t, "the next holder's events do not", count("JJONES", audit.AccountAdded), 1)
	kit.Equal(t, "the next holder's page", len(c.file().Events), 1)
}

func TestTheFortnightRunsFromTheLastChangeOfIdentity(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.edit(named("Davis,Paul Robert", "000111"))
	c.Wait(13 * policy.Day)
	c.edit(named("Petra Davis", "000111"))
	c.Wait(2 * policy.Day)
	c.edit(named("Petra Davis", "999"))
	kit.Equal(t, "in doubt", c.User("JDOE").InDoubt, true)
}

func TestALeaverIsWhoTheyWereWhenTheyLeft(t *testing.T) {
	t.Parallel()
	leaver := func(name, emplID string) *caller {
		c := paul(t)
		c.imports(account.Roster, fmt.Sprintf("oprid,name,emplid,disabled\nJDOE,%q,%s,1\n", name, emplID))
		c.Wait(90 * policy.Day)
		return c
	}
	c := leaver("Davis,Paul", "112")
	c.edit(enabled)
	kit.Equal(t, "a plain rehire is in doubt", c.User("JDOE").InDoubt, false)

	c = leaver("Jones,Paul", "000111")
	c.edit(named("Petra Davis", "000111"))
	c.Wait(90 * policy.Day)
	c.edit(named("Petra Davis", "999"))
	kit.Contains(t, c.Events(audit.Doubted)[0].Detail, "Was Jones,Paul")
}

// married has had a new surname for a day, with a new address and a first eAuth ID.
func married(t *testing.T) *caller {
	c := paul(t)
	c.edit(func(p *account.Profile) {
		p.Name, p.Email, p.EAuthID = "Jones,Paul", "jones@agency.example", "eauth-paul"
	})
	c.Wait(policy.Day)
	return c
}

func TestANewPersonDoesNotGetWhatTheLastOneHadJustGained(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*account.Profile){
		"in doubt":             named("Petra Davis", "999"),
		"ahead of the roster":  enabled,
		"once a system's name": fixture.AsSystem,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := married(t)
			c.edit(change)
			c.give(helpdesk.Order{Task: helpdesk.Reissue, Note: note})
			user := c.User("JDOE")
			kit.Equal(t, "address and eAuth ID", user.Email+user.EAuthID, "")
			kit.Equal(t, "a system account", user.System, false)
		})
	}
}

func TestTheSamePersonHearsOnlyOfWhatTheDoubtKeptFromThem(t *testing.T) {
	t.Parallel()
	c := married(t)
	told := len(c.Notices("JDOE", mail.EmailChanged))
	c.edit(named("Jones,Paul", "112"))
	c.give(helpdesk.Order{Task: helpdesk.SamePerson, Note: note})
	kit.Equal(t, "notices of the address", len(c.Notices("JDOE", mail.EmailChanged)), told)
}

func TestWhatTwoNamesMustShare(t *testing.T) {
	t.Parallel()
	for names, doubt := range map[[2]string]bool{
		{"Piet van der Berg", "Wanda van der Meer"}:            true,
		{"Ana da Silva, PhD", "Wanda da Costa, PhD"}:           true,
		{"Smith, Jo (CTR) - APHIS", "Jones, Al (CTR) - APHIS"}: true,
		{"Smith, Jo – APHIS", "Kowalski, Wanda – APHIS"}:       true,
		{"Smith, Jo -APHIS", "Kowalski, Wanda -APHIS"}:         true,
		{"Smith, Jo—APHIS", "Kowalski, Wanda—APHIS"}:           true,
		{"APHIS - Jane Smith", "APHIS - Wanda Kowalski"}:       true,
		{"Jo Smith, DVM", "Wanda Kowalski, DVM"}:               true,
		{"Bo Li", "Al Li"}:                                     true,
		{"JDOE", "Wanda Kowalski"}:                             true,
		{"Li, Bo - FS", "Li, Bo - APHIS"}:                      false,
		{"Van Le", "Van Le (CTR)"}:                             false,
		{"CTR - Jane Smith", "Jane Smith"}:                     false,
		{"Smith, Jane (CTR) - APHIS", "Jones, Jane - FS"}:      false,
		{"Bo Li", "Li, Bo"}:                                    false,
		{"Ana García", "Anna Garcia-Lopez"}:                    false,
	} {
		c := newCaller(fixture.NewPortal(t), "JDOE", situation{hasPassword: true})
		c.isNamed(names[0], "")
		c.edit(named(names[1], ""))
		kit.Equal(t, names[0]+" to "+names[1], c.User("JDOE").InDoubt, doubt)
	}
}

func TestAnAccountWithNoNameIsNotTakenOverAColumnAtATime(t *testing.T) {
	t.Parallel()
	for emplID, doubt := range map[string]bool{"100": false, "200": true} {
		c := newCaller(fixture.NewPortal(t), "JDOE", situation{hasPassword: true})
		c.isNamed("JDOE", "100")
		c.edit(named("JDOE", emplID))
		c.edit(named("Wanda Kowalski", emplID))
		kit.Equal(t, "in doubt with employee ID "+emplID, c.User("JDOE").InDoubt, doubt)
	}
}
