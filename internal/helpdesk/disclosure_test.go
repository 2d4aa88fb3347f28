package helpdesk_test

import (
	"fmt"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestDiscloseHasOnePersonsRecordsAndNoSecret(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	desk := fixture.NewDesk(p.Accounts)
	key := p.EnrollWithApp("JDOE")
	p.EnrollWithApp("OTHER")
	b := p.StartSignIn("JDOE")
	boss := account.As(p.AddUser("BOSS", fixture.AsAdmin), "")
	_, err := desk.Open(t.Context(), boss, "JDOE")
	kit.OK(t, err)

	records, err := desk.Disclose(t.Context(), account.Operator, "jdoe")
	kit.OK(t, err)
	all := fmt.Sprint(records)
	kit.Contains(t, all, "{email jdoe@agency.example}", "{method [{kind app}", "{session [", "{challenge [",
		"{topic method.added}", "{action account.added}", "{action lookup.viewed}", "{actor BOSS}")
	kit.Lacks(t, all, "OTHER", "other@", key, "argon2", string(b.Session), string(p.Link("JDOE", mail.MethodAdded)))

	_, err = desk.Disclose(t.Context(), boss, "JDOE")
	kit.Is(t, "an administrator", err, account.ErrForbidden)
}
