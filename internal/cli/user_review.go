package cli

import (
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/helpdesk"
)

type userReview struct{}

func (userReview) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		return (&helpdesk.Service{Accounts: accounts}).Review(c.ctx, account.Operator, c.Out)
	})
}
