package account_test

import (
	"slices"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

func TestWhichRolesEachHolds(t *testing.T) {
	t.Parallel()
	held := map[account.Role][]account.Role{
		account.Employee: {account.Employee},
		account.NCC:      {account.Employee, account.NCC},
		account.Auditor:  {account.Employee, account.Auditor},
		account.Admin:    account.Roles,
	}
	for _, role := range account.Roles {
		for _, wanted := range append([]account.Role{"", "king"}, account.Roles...) {
			kit.Equal(
				t,
				string(role+" holds "+wanted),
				account.Holds(role, wanted),
				slices.Contains(held[role], wanted),
			)
		}
		kit.Equal(t, string(role+" is staff"), account.IsStaff(role), role != account.Employee)
	}
	kit.Equal(t, "an unknown role is staff", account.IsStaff("king"), false)
}
