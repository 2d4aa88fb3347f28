package pull

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

// people is a roster of an administrator and these rows.
func people(rows ...string) string {
	return "oprid,name,emplid,eauth_id,disabled\nBOSS,Boss,1,,0\n" + strings.Join(rows, "\n") + "\n"
}

func newAgency(t *testing.T, staff ...account.Profile) *rig {
	r := newRig(t)
	r.Source.URL.RawQuery = ""
	for _, p := range append(staff, account.Profile{OPRID: "BOSS", Name: "Boss", EmplID: "1", Role: account.Admin}) {
		kit.OK(t, r.Accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			_, err := tx.Create(p)
			return err
		}))
	}
	return r
}

func (r *rig) approveOnly(groups []Group, why string) {
	r.t.Helper()
	kit.Equal(r.t, "groups", len(groups), 1)
	kit.Contains(r.t, groups[0].Why, why)
	approval, err := r.Approve(r.t.Context(), account.Operator, groups[0].ID)
	kit.OK(r.t, err)
	kit.Equal(r.t, "applied", approval.Applied, 1)
}

var agent = account.Profile{OPRID: "PDAVIS", Name: "Paul Davis", EmplID: "111", Role: account.NCC}

func TestAPullThatReissuesAUserIDLeavesItInDoubt(t *testing.T) {
	r := newAgency(t, agent)
	r.sync(people("OTHER,Other,2,,0"))
	for range 2 {
		waiting := r.sync(people("OTHER,Other,2,,0", "PDAVIS,Petra Davis,999,,0"))
		kit.Equal(t, "in doubt", r.user("PDAVIS").InDoubt, true)
		kit.Equal(t, "role", r.user("PDAVIS").Role, account.Employee)
		kit.Equal(t, "waiting before the ruling", len(waiting), 0)
	}
}

func TestAPullGivesARehireTheirRoleOnlyOnApproval(t *testing.T) {
	r := newAgency(t, agent)
	r.sync(people("OTHER,Other,2,,0"))
	back := people("OTHER,Other,2,,0", "PDAVIS,Paul Davis,111,,0")
	r.sync(back)
	user := r.user("PDAVIS")
	kit.Equal(t, "back", fmt.Sprint(user.Disabled, user.InDoubt, " ", user.Role), "false false employee")
	r.approveOnly(r.sync(back), "grants a role")
	kit.Equal(t, "role", r.user("PDAVIS").Role, account.NCC)
	kit.Equal(t, "waiting afterwards", len(r.sync(back)), 0)
}

func TestAPullProposesARename(t *testing.T) {
	for name, renamed := range map[string][]string{
		"the old row is gone":   {"JJONES,Jo Jones,5,e5,0"},
		"the old row is locked": {"JJONES,Jo Jones,5,e5,0", "JSMITH,Jo Smith,5,,1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newAgency(t)
			r.sync(people("JSMITH,Jo Smith,5,e5,0"))
			id := r.user("JSMITH").ID
			r.sync(people(renamed...))
			groups := r.sync(people(renamed...))
			kit.Equal(t, "added meanwhile", r.user("JJONES") != nil, false)
			groups = slices.DeleteFunc(groups, func(g Group) bool { return strings.Contains(g.Why, "eAuth") })
			r.approveOnly(groups, "changes a User ID")
			user := r.user("JJONES")
			kit.Equal(
				t,
				"the account",
				fmt.Sprint(user.ID, user.Disabled, " ", user.Name),
				fmt.Sprint(id, " false Jo Jones"),
			)
			kit.Equal(t, "waiting afterwards", len(r.sync(people(renamed...))), 0)
		})
	}
}

func TestOnePersonMayHoldTwoUserIDs(t *testing.T) {
	r := newAgency(t)
	r.sync(people("JSMITH,Jo Smith,5,,0"))
	waiting := r.sync(people("JSMITH,Jo Smith,5,,0", "JSMITH2,Jo Smith,5,,0"))
	kit.Equal(t, "waiting", len(waiting), 0)
	kit.Equal(t, "disabled", r.user("JSMITH").Disabled || r.user("JSMITH2").Disabled, false)
}

func TestAShiftedColumnShutsNobodyOut(t *testing.T) {
	r := newAgency(t)
	rows := func(shift int) (all []string) {
		for i := range 12 {
			all = append(all, fmt.Sprintf("USER%d,Name%d,%d,,0", i, i+shift, 100+i+shift))
		}
		return all
	}
	r.sync(people(rows(0)...))
	r.serve(text(people(rows(1)...)))
	_, err := r.Now(t.Context())
	kit.Fails(t, err, "12 accounts", "line up")
	kit.Equal(t, "name", r.user("USER3").Name, "Name3")
}
