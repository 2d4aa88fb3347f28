package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/install"
)

type userTryPassword struct {
	Subject
	PasswordStdin           bool   `required:"" help:"Read the password from standard input."`
	RosterUser              string `help:"The roster's user, whose password is never sent."`
	config.PasswordSettings `embed:""`
}

// Run fails unless the password is right.
func (u *userTryPassword) Run(c *call) error {
	var check config.Checker
	plan := u.PasswordPlan(&check, c.data.Passwords, u.RosterUser)
	if err := check.Err(); err != nil {
		return fmt.Errorf("the settings need mending:\n%w", err)
	}
	defer plan.AwaitSignOuts()
	password, err := readPassword(c.In)
	if err != nil {
		return err
	}
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		// A fault is returned whole, so it needs no log.
		plan.Apply(accounts, slog.New(slog.DiscardHandler), func(string) {})
		answer, err := accounts.TryPassword(c.ctx, u.OPRID, password)
		if err != nil {
			return err
		}
		c.say("%s: %s", u.OPRID, readingOf(answer))
		c.say("why: %s", cmp.Or(answer.Why, "it was compared with the hash that the portal keeps"))
		if !answer.Right {
			return errors.New("that password would not sign anyone in")
		}
		return nil
	})
}

func readingOf(check account.PasswordCheck) string {
	switch {
	case check.MustChange:
		return "right, but it must be changed first"
	case check.Restricted:
		return "not allowed here or now"
	case check.Expiring:
		return "right, and soon to expire"
	case check.Right:
		return "right"
	}
	return "wrong"
}
