package cli

import (
	"fmt"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
)

// StrongSettings says whose work needs a PIV card or a passkey.
type StrongSettings struct {
	StrongRoles []string `help:"Of ncc, admin: roles whose staff pages need a PIV card or a passkey."`
}

func (s *StrongSettings) strongRoles(c *checker) account.StrongRoles {
	var roles account.StrongRoles
	for _, item := range tidy(s.StrongRoles) {
		role := account.Role(strings.ToLower(item))
		c.require(role == account.NCC || role == account.Admin, "MFA_STRONG_ROLES",
			fmt.Sprintf("has %q; choose from ncc, admin", item))
		roles = append(roles, role)
	}
	return roles
}

// checkStrongWay refuses a setting that would shut everyone out.
func checkStrongWay(c *checker, plan Plan) {
	const remedy = "needs a way to sign in strongly: add passkey to MFA_METHODS, or set MFA_EAUTH_ISSUER"
	possible := plan.Policy.Works(factor.Passkey) || plan.EAuth != nil
	c.require(possible || len(plan.StrongRoles) == 0, "MFA_STRONG_ROLES", remedy)
	c.require(possible || len(plan.Barrier.Strong) == 0, "MFA_STRONG_PAGES", remedy)
}
