package pull

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

func TestAPullMakesNoAuditorAndNoAuditorAnAgentUnapproved(t *testing.T) {
	r := newRig(t)
	staff := map[string]account.Role{"AGENT": account.NCC, "MOVED": account.Auditor, "LEFT": account.Auditor}
	for oprid, role := range staff {
		kit.OK(t, r.Accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			_, err := tx.Create(account.Profile{OPRID: oprid, Name: "N", Role: role})
			return err
		}))
	}
	r.sync(query(4, "NEW Auditor", "AGENT auditor", "MOVED ncc", "LEFT employee"))
	for oprid, want := range map[string]struct{ now, waiting account.Role }{
		"NEW":   {account.Employee, account.Auditor},
		"AGENT": {account.NCC, account.Auditor},
		"MOVED": {account.Auditor, account.NCC},
		"LEFT":  {account.Employee, ""},
	} {
		kit.Equal(t, oprid+"'s role", r.user(oprid).Role, want.now)
		changes, err := r.WaitingFor(t.Context(), account.Operator, r.user(oprid))
		kit.OK(t, err)
		var waiting account.Role
		for _, change := range changes {
			waiting += change.After.Role
		}
		kit.Equal(t, "what waits for "+oprid, waiting, want.waiting)
	}
}
