package pull

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestAPullDoesNotGiveANewPersonTheLeaversEAuthID(t *testing.T) {
	r := newAgency(t)
	r.sync(people("PDAVIS,Paul Davis,111,eauth-paul,0"))
	petra := people("PDAVIS,Petra Davis,999,eauth-paul,0")
	r.sync(petra)
	reissue := helpdesk.Order{Task: helpdesk.Reissue, Note: helpdesk.Note{Reason: "New hire"}}
	kit.OK(t, fixture.NewDesk(r.Accounts).Give(t.Context(), account.Operator, "PDAVIS", reissue))
	kit.Equal(t, "after the ruling", r.user("PDAVIS").EAuthID, "")
	groups := r.sync(petra)
	kit.Equal(t, "after the next pull", r.user("PDAVIS").EAuthID, "")
	kit.Contains(t, groups[0].Why, "a former holder's")
}

func TestARefusedRowThatNamesAnotherPersonClosesTheAccount(t *testing.T) {
	r := newAgency(t)
	const header = "oprid,name,email,emplid\nBOSS,Boss,,1\n"
	r.sync(header + "PDAVIS,Paul Davis,paul@agency.example,111\n")
	r.sync(header + "PDAVIS,Petra Davis,petra.agency.example,999\n")
	kit.Equal(t, "in doubt", r.user("PDAVIS").InDoubt, true)
	same := helpdesk.Order{Task: helpdesk.SamePerson, Note: helpdesk.Note{Reason: "Asked HR"}}
	kit.OK(t, fixture.NewDesk(r.Accounts).Give(t.Context(), account.Operator, "PDAVIS", same))
	r.sync(header + "PDAVIS,Petra Davis,petra.agency.example,999\n")
	kit.Equal(t, "in doubt again after the ruling", r.user("PDAVIS").InDoubt, false)

	r.sync(header + "PDAVIS,Petra Jones,petra.agency.example,999\n")
	kit.Equal(t, "a refused row's new surname", r.user("PDAVIS").Name, "Petra Davis")
}

func TestALeaversIDWithANewNameIsInDoubtWhenTheRosterHasNoEmployeeIDs(t *testing.T) {
	r := newAgency(t, agent)
	const header = "oprid,name,email\nBOSS,Boss,\n"
	r.sync(header)
	kit.Equal(t, "left", r.user("PDAVIS").Disabled, true)
	r.sync(header + "PDAVIS,Petra Davis,petra@agency.example\n")
	kit.Equal(t, "closed", account.StandingOf(r.user("PDAVIS"), 0).Closed(), true)
}

func TestReissuingASeasonsIDsDoesNotStopThePull(t *testing.T) {
	r := newAgency(t)
	rows := func(prefix, name string, emplID, count int) (all []string) {
		for i := range count {
			all = append(all, fmt.Sprintf("%s%d,%s%d,%d,,0", prefix, i, name, i, emplID+i))
		}
		return all
	}
	staff := strings.Join(rows("STAFF", "Staff", 1000, 150), "\n")
	const leaver = "LEAVER,Lee Aver,7,,"
	r.sync(people(append(rows("TEMP", "Summer", 100, 11), staff, leaver+"0")...))
	groups := r.sync(people(staff, leaver+"0"))
	_, err := r.Approve(t.Context(), account.Operator, groups[0].ID)
	kit.OK(t, err)
	kit.Equal(t, "last season's are disabled", r.user("TEMP3").Disabled, true)

	r.serve(text(people(append(rows("TEMP", "Winter", 200, 11), staff, leaver+"1")...)))
	_, err = r.Now(t.Context())
	kit.OK(t, err)
	kit.Equal(t, "the leaver in the same pull is disabled", r.user("LEAVER").Disabled, true)
}

func TestARenameDoesNotGiveAFormerAdministratorTheRoleUnseen(t *testing.T) {
	r := newAgency(t, account.Profile{
		OPRID: "JSMITH", Name: "Jo Smith", EmplID: "5", EAuthID: "e5", Role: account.Admin,
	})
	r.sync(people("JSMITH,Jo Smith,5,e5,1"))
	r.skipped.Store(int64(400 * policy.Day))
	groups := r.sync(people("JJONES,Jo Jones,5,e5,0"))
	r.approveOnly(groups, "enables a former administrator")
	kit.Equal(t, "role", r.user("JJONES").Role, account.Admin)
}
