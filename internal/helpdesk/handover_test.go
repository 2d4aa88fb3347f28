package helpdesk_test

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestTheLeaversCardStaysOutAfterAReissue(t *testing.T) {
	t.Parallel()
	for name, row := range map[string]string{
		"the row keeps the eAuth ID": "JDOE,Petra Davis,999,eauth-JDOE",
		"ahead of the roster":        "JDOE,Paul Davis,111,eauth-JDOE",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCaller(fixture.NewPortal(t), "JDOE", situation{card: "PIV"})
			c.edit(named("Paul Davis", "111"))
			c.Wait(policy.IdentityWindow)
			const header = "oprid,name,emplid,eauth_id\nOTHER,Other,2,\n"
			c.imports(account.Roster, header+row+"\n")
			c.give(helpdesk.Order{Task: helpdesk.Reissue, Note: note})
			kit.Fails(t, c.usesCard("eauth-JDOE"))
			c.Wait(time.Hour)
			c.imports(account.Roster, header+row+"\n")
			kit.Fails(t, c.usesCard("eauth-JDOE"))
		})
	}
}

func TestAFirstEmployeeIDWithANewNameAndAddressIsInDoubt(t *testing.T) {
	t.Parallel()
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{hasPassword: true})
	c.StartSignIn("JDOE").SetUpPhone(factor.SMS, fixture.Number)
	c.Wait(100 * policy.Day)
	c.imports(account.Roster, "oprid,name,email,emplid\nJDOE,Petra Davis,petra@agency.example,999\n")
	kit.Fails(t, c.NewBrowser().GivePassword("JDOE", fixture.Password), "an administrator must confirm")
}

func TestAFirstEmployeeIDMayBringTheRostersSpellingOfAName(t *testing.T) {
	t.Parallel()
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{hasPassword: true})
	c.isNamed("Bob Davis", "")
	c.edit(named("Davis,Robert", "999"))
	kit.Equal(t, "in doubt", c.User("JDOE").InDoubt, false)
}

func TestTheReviewMarksAnAccountInDoubt(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.edit(fixture.AsNCC)
	c.edit(named("Petra Davis", "999"))
	rows := reviewOf(c.World, account.Operator)
	kit.Equal(t, "the last cell of "+rows[1], strings.HasSuffix(rows[1], ",true"), true)
}

func TestARenameLeavesAnInvitedOwnerALinkThatWorks(t *testing.T) {
	t.Parallel()
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{})
	c.give(helpdesk.Order{Task: helpdesk.Invite})
	c.Wait(time.Hour)
	c.give(helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: "JJONES"})
	_, err := c.Accounts.PasswordLinkUser(t.Context(), c.Link("JJONES", mail.Invited))
	kit.OK(t, err)
}

func TestTheExportTakesAFormerUserIDAsThePageDoes(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.give(helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: "JJONES"})
	events, _, err := c.desk.Audit(t.Context(), account.Operator, helpdesk.AuditQuery{Subject: "JDOE"}, 0)
	kit.OK(t, err)
	kit.Equal(t, "the page finds events", len(events) > 0, true)
	listed, err := c.desk.ResolveInRecord(t.Context(), []string{"jdoe"})
	kit.OK(t, err)
	kit.Equal(t, "the export's", strings.Join(listed, " "), "JDOE")
	_, err = c.desk.Resolve(t.Context(), []string{"JDOE"})
	kit.Fails(t, err, "No account has")
}

func TestAnOwnerHearsOfAContainmentThatCameDuringADoubt(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.edit(named("Paul Jones", "112"))
	c.give(helpdesk.Order{Task: helpdesk.Contain, Note: note})
	c.give(helpdesk.Order{Task: helpdesk.SamePerson, Note: note})
	kit.Equal(t, "notices", len(c.Notices("JDOE", mail.Contained)), 1)
}

func TestADoubtThatIsUndoneHidesNoChangeOfAddress(t *testing.T) {
	t.Parallel()
	c := paul(t)
	const header = "oprid,name,email,emplid,disabled\nOTHER,Other,,2,0\n"
	c.imports(account.Roster, header+"JDOE,Petra Davis,petra@agency.example,999,1\n")
	c.imports(account.Roster, header+`JDOE,"Davis,Paul",petra@agency.example,000111,1`+"\n")
	c.imports(account.Roster, header+`JDOE,"Davis,Paul",petra@agency.example,000111,0`+"\n")
	kit.Equal(t, "in doubt", c.User("JDOE").InDoubt, false)
	kit.Equal(t, "the owner's links", len(c.linksTo(mail.EmailChanged, fixture.EmailOf("JDOE"))), 1)
}

func TestARenameDeletesNoAccountThatWasInUse(t *testing.T) {
	t.Parallel()
	c := paul(t)
	c.Enroll("JDOE2", "+12025550142", named("Davis,Paul", "000111"))
	kit.OK(t, c.desk.Reset(t.Context(), account.Operator, "JDOE2", note, helpdesk.Scope{Password: true}))
	_, err := c.clicks(account.Operator, "", helpdesk.Order{Task: helpdesk.Rename, Note: note, NewOPRID: "JDOE2"})
	kit.Fails(t, err, "is taken")
}
