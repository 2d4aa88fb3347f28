package cli

import (
	"errors"
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
)

// Subjects is the user that a command is about, or a list of them.
type Subjects struct {
	OPRID  string `arg:"" optional:"" name:"oprid" help:"The User ID."`
	Users  string `placeholder:"FILE" help:"In its place, a file with one to a line; - is standard input."`
	DryRun bool   `help:"Say what would be done, and change nothing."`
}

// Validate is called by kong.
func (s Subjects) Validate() error {
	if (s.OPRID == "") == (s.Users == "") {
		return errors.New("expected either <oprid> or --users FILE")
	}
	return nil
}

// Reasoned is for a command that needs a reason.
type Reasoned struct {
	Reason string `required:"" help:"Why, for the audit record."`
}

func (r Reasoned) note() helpdesk.Note { return helpdesk.Note{Reason: r.Reason} }

// give carries out an order as the operator, and says what came of it.
func (s Subject) give(c *call, order helpdesk.Order) error {
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		return s.giveTo(c, &helpdesk.Service{Accounts: accounts}, order)
	})
}

func (s Subject) giveTo(c *call, desk *helpdesk.Service, order helpdesk.Order) error {
	outcome, err := desk.Do(c.ctx, account.Operator, helpdesk.Target{OPRID: s.OPRID}, order)
	if err == nil {
		c.say("%s: %s", s.OPRID, outcomeText(order.Task, outcome))
	}
	return err
}

// give prints a line for each account, and fails if any refused the order.
func (s Subjects) give(c *call, order helpdesk.Order) (err error) {
	if s.Users == "" && !s.DryRun {
		return Subject{s.OPRID}.give(c, order)
	}
	list := helpdesk.List{Order: order, OPRIDs: []string{s.OPRID}, DryRun: s.DryRun}
	if s.Users != "" {
		if list.OPRIDs, err = c.readList(s.Users); err != nil {
			return err
		}
	}
	access, preface := install.MustExist, ""
	if s.DryRun {
		access, preface = install.AsItIs, "(dry run) "
	}
	var changed, unchanged, refused int
	list.Report = func(outcome helpdesk.Outcome, refusal error) {
		text := outcomeText(order.Task, outcome)
		switch {
		case refusal != nil:
			refused++
			text = "refused: " + refusal.Error()
		case outcome.Changed:
			changed++
		default:
			unchanged++
		}
		c.say("%s: %s%s", outcome.OPRID, preface, text)
	}
	err = c.withData(access, func(accounts *account.Service) error {
		return (&helpdesk.Service{Accounts: accounts}).DoList(c.ctx, account.Operator, list)
	})
	counts := fmt.Sprintf("%s%d changed, %d unchanged, %d refused", preface, changed, unchanged, refused)
	switch {
	case err != nil && changed+unchanged+refused > 0:
		return fmt.Errorf("stopped after %s; run it again for the rest: %w", counts, err)
	case err != nil:
		return err
	case refused > 0:
		return errors.New(counts)
	}
	fmt.Fprintln(c.Err, counts)
	return nil
}

type (
	userInvite  struct{ Subjects }
	userUnlock  struct{ Subjects }
	userDisable struct{ Subjects }
	userEnable  struct{ Subjects }
	userSignOut struct{ Subjects }
)

func (u userInvite) Run(c *call) error  { return u.give(c, helpdesk.Order{Task: helpdesk.Invite}) }
func (u userUnlock) Run(c *call) error  { return u.give(c, helpdesk.Order{Task: helpdesk.Unlock}) }
func (u userDisable) Run(c *call) error { return u.give(c, helpdesk.Order{Task: helpdesk.Disable}) }
func (u userEnable) Run(c *call) error  { return u.give(c, helpdesk.Order{Task: helpdesk.Enable}) }
func (u userSignOut) Run(c *call) error { return u.give(c, helpdesk.Order{Task: helpdesk.EndSessions}) }

type userContain struct {
	Subjects
	Reasoned
}

func (u userContain) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.Contain, Note: u.note()})
}

type userErase struct {
	Subjects
	Reasoned
}

func (u userErase) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.Erase, Note: u.note()})
}

type userExempt struct {
	Subjects
	Reasoned
	Days int `required:"" help:"How many days it lasts, from now."`
}

func (u userExempt) Run(c *call) error {
	if err := account.CheckExemptionDays(u.Days); err != nil {
		return fmt.Errorf("--days: %w", err)
	}
	return u.give(c, helpdesk.Order{Task: helpdesk.Exempt, Note: u.note(), Days: u.Days})
}

type userResetMFA struct {
	Subjects
	Reasoned
	KeepPassword    bool `xor:"password" help:"Keep a held account's password, personal address and hold."`
	SuspectPassword bool `xor:"password" help:"Someone else may know the password: remove it, or flag an outside one."`
}

func (u userResetMFA) Run(c *call) error {
	scope := helpdesk.Scope{Password: u.SuspectPassword, AllIfHeld: !u.KeepPassword}
	return u.give(c, helpdesk.Order{Task: helpdesk.Reset, Note: u.note(), Scope: scope})
}

type userRemovePassword struct {
	Subject
	Reasoned
}

func (u userRemovePassword) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.RemovePassword, Note: u.note()})
}

type userSetupCode struct {
	Subject
	Reasoned
	Identity string `required:"" help:"How you checked who is asking, for the audit record."`
}

func (u userSetupCode) Run(c *call) error {
	note := helpdesk.Note{Reason: u.Reason, Identity: u.Identity}
	return u.give(c, helpdesk.Order{Task: helpdesk.IssueSetupCode, Note: note})
}

type userSettle struct {
	Subject
	Field string `arg:"" enum:"email,eauth_id" help:"email or eauth_id."`
	Value string `arg:"" help:"The right one: what is on file, or what was there before the dispute."`
}

func (u userSettle) Run(c *call) error {
	ruling := helpdesk.Ruling{Field: account.Field(u.Field), Value: u.Value}
	return u.give(c, helpdesk.Order{Task: helpdesk.Settle, Ruling: ruling})
}

type userTrustPasskey struct {
	Subject
	Reasoned
	Passkey factor.MethodID `placeholder:"NUMBER" help:"Which one, if several wait."`
}

func (u userTrustPasskey) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.TrustPasskey, Note: u.note(), Passkey: u.Passkey})
}
