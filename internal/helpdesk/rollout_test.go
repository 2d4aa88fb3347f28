package helpdesk_test

import (
	"fmt"
	"maps"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// Rollout counts in SQL whom account would invite, so the two must agree.
func TestRolloutOffersToInviteExactlyThoseWhoWouldBe(t *testing.T) {
	states := maps.Clone(conditions)
	states["no address"] = func(_ *account.Transaction, u *account.User) { u.Email = "" }
	states["in doubt"] = func(_ *account.Transaction, u *account.User) { u.InDoubt = true }
	states["invited"] = func(tx *account.Transaction, u *account.User) { _ = tx.Invite(u) } // some kinds are refused
	w := fixture.New(t)
	seen := map[bool]int{}
	for kind, changes := range kinds {
		for state, change := range states {
			d := deskFor(w, fmt.Sprint("USER", seen[true]+seen[false]), changes...)
			d.change(change)
			counted := func() int {
				found, err := d.Members(t.Context(), account.Operator, helpdesk.Invitable, "")
				kit.OK(t, err)
				return found.Total
			}
			offered, before := counted(), len(d.Notices(d.oprid, mail.Invited))
			err := d.do(helpdesk.Invite)
			sent := len(d.Notices(d.oprid, mail.Invited)) - before
			seen[sent > 0]++
			if offered != sent || counted() != 0 {
				t.Fatalf("%s, %s: offered %d, sent %d, then offered %d; error %v",
					kind, state, offered, sent, counted(), err)
			}
		}
	}
	kit.Equal(t, "some were invited and some not", len(seen), 2)
}
