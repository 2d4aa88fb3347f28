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

func (s *StrongSettings) strongRoles(c *checker, plan Plan) account.StrongRoles {
	var roles account.StrongRoles
	for _, item := range tidy(s.StrongRoles) {
		role := account.Role(strings.ToLower(item))
		c.require(role == account.NCC || role == account.Admin, "MFA_STRONG_ROLES",
			fmt.Sprintf("has %q; choose from ncc, admin", item))
		roles = append(roles, role)
	}
	if len(roles) > 0 {
		requireAStrongWay(c, "MFA_STRONG_ROLES", plan)
	}
	return roles
}

// requireAStrongWay refuses a setting that would shut everyone out.
func requireAStrongWay(c *checker, name string, plan Plan) {
	c.require(plan.Policy.Works(factor.Passkey) || plan.EAuth != nil, name,
		"needs a way to sign in strongly: add passkey to MFA_METHODS, or set MFA_EAUTH_ISSUER")
}
