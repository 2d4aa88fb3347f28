package helpdesk_test

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestSearchFindsOrdinaryNamesAndNumbers(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	agent := account.As(p.AddUser("AGENT", fixture.AsNCC), somewhere)
	p.AddUser("A", named("Jones Jr.,Robert L", "000544"))
	p.Enroll("B", fixture.Number, named("Garcia-Lopez,Maria Elena", "77"))
	p.AddUser("C", named("Jones,Maria", "5440"))
	for typed, want := range map[string]string{
		"Robert Jones": "A", "jones rob": "A", "Maria Garcia": "B", "lópez elena maria": "B", "Maria Jones": "C",
		"Robert Garcia": "", "544": "A C", "0077": "B", "(202) 555-0143": "B", "202-555-0144": "", "% _": "",
	} {
		found, err := fixture.NewDesk(p.Accounts).Search(t.Context(), agent, typed, 1)
		kit.OK(t, err)
		var oprids []string
		for _, user := range found.Users {
			oprids = append(oprids, user.OPRID)
		}
		kit.Equal(t, typed, strings.Join(oprids, " "), want)
	}
	kit.Equal(t, "searches are recorded", len(p.Events(audit.Searched)) > 0, true)
}
