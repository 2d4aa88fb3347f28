package config

import (
	"fmt"
	"strconv"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
)

// StrongSettings says whose work needs a PIV card or a passkey.
type StrongSettings struct {
	StrongRoles []string `help:"Of ncc, auditor, admin: roles whose staff pages need a PIV card or a passkey."`
	StrongPages []string `help:"PeopleSoft components that need a PIV card or a passkey."`
}

func (s *StrongSettings) strongRoles(c *Checker) account.StrongRoles {
	var roles account.StrongRoles
	for _, item := range tidy(s.StrongRoles) {
		role := account.Role(strings.ToLower(item))
		c.Require(account.IsStaff(role), "MFA_STRONG_ROLES",
			fmt.Sprintf("has %q; choose from ncc, auditor, admin", item))
		roles = append(roles, role)
	}
	return roles
}

func (s *StrongSettings) strongPages(c *Checker) gateway.Components {
	var components gateway.Components
	for _, text := range tidy(s.StrongPages) {
		component, ok := gateway.ParseComponent(text)
		c.Require(ok, "MFA_STRONG_PAGES", "must list components, like PY_IC_DIR_DEP or "+
			"ROLE_EMPLOYEE.PY_IC_DIR_DEP.GBL, and "+strconv.Quote(text)+" is neither")
		components = append(components, component)
	}
	return components
}

// checkStrongWay refuses a setting that would shut everyone out.
func checkStrongWay(c *Checker, plan Plan) {
	const remedy = "needs a way to sign in strongly: add passkey to MFA_METHODS, or set MFA_EAUTH_ISSUER"
	possible := plan.Policy.Works(factor.Passkey) || plan.EAuth != nil
	c.Require(possible || len(plan.StrongRoles) == 0, "MFA_STRONG_ROLES", remedy)
	c.Require(possible || len(plan.Barrier.Strong) == 0, "MFA_STRONG_PAGES", remedy)
}
