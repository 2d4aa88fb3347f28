package cli

import (
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
)

type confirmClockCommand struct{}

func (confirmClockCommand) Run(c *call) error {
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		now, err := accounts.ConfirmClock(c.ctx)
		if err == nil {
			c.say("confirmed that it is %s; within an hour, a server deletes what is past keeping", now.Timestamp())
		}
		return err
	})
}
