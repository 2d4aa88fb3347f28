package cli

import (
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

// Reasoned is a command about a user that needs a reason.
type Reasoned struct {
	Subject
	Reason string `required:"" help:"Why, for the audit record."`
}

type userResetMFA struct {
	Reasoned
	KeepPassword bool `help:"On a held account, keep the password and the personal address."`
}

func (u userResetMFA) Run(c *call) error {
	return u.withFile(c, func(desk *helpdesk.Service, before helpdesk.File) (string, error) {
		scope := before.SafeScope()
		if u.KeepPassword {
			scope = helpdesk.Scope{}
		}
		scope.SawNoHold = !before.Held
		if !before.Enrolled && (u.KeepPassword || !before.Allows(helpdesk.Reset)) {
			return "has no method to reset; nothing changed", nil
		}
		done := "two-step authentication reset"
		suspect := scope.Password && before.Allows(helpdesk.RemovePassword)
		switch {
		case suspect && desk.Accounts.Passwords.KeptOutside(before.User.Profile):
			done += "; the account was held, so its password is flagged. " + helpdesk.AfterFlagging
		case suspect:
			done += "; the account was held, so its password is removed too"
		}
		return done, desk.Reset(c.ctx, account.Operator, u.OPRID, helpdesk.Note{Reason: u.Reason}, scope)
	})
}

type userRemovePassword struct{ Reasoned }

func (u userRemovePassword) Run(c *call) error {
	return u.withFile(c, func(desk *helpdesk.Service, before helpdesk.File) (string, error) {
		done := "password removed"
		switch {
		case desk.Accounts.Passwords.KeptOutside(before.User.Profile):
			done = "password flagged. " + helpdesk.AfterFlagging
		case !before.Allows(helpdesk.RemovePassword):
			return "has no password; nothing changed", nil
		}
		return done, desk.RemovePassword(c.ctx, account.Operator, u.OPRID, helpdesk.Note{Reason: u.Reason})
	})
}

type userSetupCode struct {
	Reasoned
	Identity string `required:"" help:"How you checked who is asking, for the audit record."`
}

func (u userSetupCode) Run(c *call) error {
	return u.withFile(c, func(desk *helpdesk.Service, _ helpdesk.File) (string, error) {
		note := helpdesk.Note{Reason: u.Reason, Identity: u.Identity}
		code, err := desk.IssueSetupCode(c.ctx, account.Operator, u.OPRID, note)
		return "set-up code " + code + ", good once for " + policy.Span(policy.IssuedCodeLife), err
	})
}

type userSettle struct {
	Subject
	Field string `arg:"" enum:"email,eauth_id" help:"email or eauth_id."`
	Value string `arg:"" help:"The right one: what is on file, or what was there before the dispute."`
}

func (u userSettle) Run(c *call) error {
	return u.withFile(c, func(desk *helpdesk.Service, before helpdesk.File) (string, error) {
		if len(before.Disputes) == 0 {
			return "has nothing in dispute; nothing changed", nil
		}
		ruling := helpdesk.Ruling{Field: account.Field(u.Field), Value: u.Value}
		return "settled", desk.Settle(c.ctx, account.Operator, u.OPRID, ruling)
	})
}
