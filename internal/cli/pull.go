package cli

import (
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/roster"
)

type userSync struct {
	config.RosterSettings `embed:""`
	DryRun                bool `option:"" help:"Show what would change, and change nothing."`
}

func (u *userSync) Run(c *call) error {
	var check config.Checker
	source := u.RosterSource(&check)
	check.Require(source != nil, "MFA_ROSTER_URL", "must be set to the address of the roster")
	if err := check.Err(); err != nil {
		return err
	}
	return c.withImport(u.DryRun, func(accounts *account.Service) error {
		pulls := &pull.Service{Accounts: accounts, Source: source}
		run := pulls.Now
		if u.DryRun {
			run = pulls.DryRun
		}
		result, err := run(c.ctx)
		if err == nil {
			u.tell(c, result)
		}
		return err
	})
}

func (u *userSync) tell(c *call, result roster.Result) {
	list := func(kind string, notes roster.Notes) {
		for _, note := range notes.First {
			c.say("%s: %s", kind, note)
		}
		if notes.Count > len(notes.First) {
			c.say("%s: and %d more", kind, notes.Count-len(notes.First))
		}
	}
	c.say("read as %s", result.Format)
	for _, remark := range result.Remarks {
		c.say("note: %s", remark)
	}
	list("access", result.Access)
	for _, change := range result.Waiting {
		c.say("waiting: %s. %s", change.Note(), change.Why)
	}
	list("kept disabled", result.KeptDisabled)
	prefix := ""
	if u.DryRun {
		prefix = "dry run: "
		list("add", result.Added)
		list("change", result.Changed)
		list("absent", result.Absent)
	}
	list("warning", result.Warnings)
	list("refused", result.Refused)
	c.say("%s%s, %d absent, %d waiting", prefix, result.Summary(), result.Absent.Count, len(result.Waiting))
}

type userWaiting struct{}

func (userWaiting) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		groups, err := (&pull.Service{Accounts: accounts}).Groups(c.ctx, account.Operator)
		if err == nil && len(groups) == 0 {
			c.say("no change is waiting")
		}
		for _, group := range groups {
			c.say("%s  %s (%s)", group.ID, group.Why, policy.Count(len(group.Changes), "change"))
			for _, change := range group.Changes {
				c.say("  %s  %s: %s", change.ID, change.After.OPRID, change.Note().Text)
			}
		}
		return err
	})
}

type userApprove struct {
	ID string `arg:"" name:"id" help:"A change or a group, as 'user waiting' lists it."`
}

func (u userApprove) Run(c *call) error {
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		approval, err := (&pull.Service{Accounts: accounts}).Approve(c.ctx, account.Operator, u.ID)
		if err != nil {
			return err
		}
		for _, note := range approval.Skipped {
			fmt.Fprintf(c.Err, "warning: %s\n", note)
		}
		c.say("%s applied", policy.Count(approval.Applied, "change"))
		return nil
	})
}
