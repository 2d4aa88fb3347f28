package cli

import (
	"fmt"
	"io"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

type userCommands struct {
	Add            userAdd            `cmd:"" help:"Add a user, and invite them to choose a password if they need one."`
	Show           userShow           `cmd:"" help:"Show a user's status, methods and locks."`
	Invite         userInvite         `cmd:"" help:"Email someone with no second step a link to choose a password."`
	Unlock         userUnlock         `cmd:"" help:"Clear a user's locks and holds."`
	Disable        userDisable        `cmd:"" help:"Stop a user from signing in."`
	Enable         userEnable         `cmd:"" help:"Let a disabled user sign in again."`
	Contain        userContain        `cmd:"" help:"Hold a breached account until a full recovery."`
	SignOut        userSignOut        `cmd:"" help:"End a user's sessions."`
	Exempt         userExempt         `cmd:"" help:"Let a PIV-enabled user sign in without the card for some days."`
	ResetMFA       userResetMFA       `cmd:"" name:"reset-mfa" help:"Remove all of a user's two-step methods."`
	RemovePassword userRemovePassword `cmd:"" help:"Remove a user's password, and keep their methods."`
	SetupCode      userSetupCode      `cmd:"" help:"Print a set-up code to read out to a user."`
	TrustPasskey   userTrustPasskey   `cmd:"" help:"Let a new passkey count as strong without its wait."`
	Settle         userSettle         `cmd:"" help:"Rule on a disputed email address or eAuth ID."`
	Rename         userRename         `cmd:"" help:"Change a user's User ID."`
	SamePerson     userSamePerson     `cmd:"" help:"Rule that an account in doubt is still the same person's."`
	Reissue        userReissue        `cmd:"" help:"Give a User ID to a new person, who inherits nothing."`
	Erase          userErase          `cmd:"" help:"Erase a disabled user's methods, password and personal address."`
	SetPassword    userSetPassword    `cmd:"" help:"Set a user's password."`
	TryPassword    userTryPassword    `cmd:"" settings:"" help:"Say what the password source answers, and why."`
	Import         userImport         `cmd:"" help:"Add and update users from a roster."`
	Sync           userSync           `cmd:"" settings:"" help:"Pull the roster now."`
	Waiting        userWaiting        `cmd:"" help:"List the pulled changes that wait for approval."`
	Approve        userApprove        `cmd:"" help:"Apply a waiting change, or a group of them."`
	Export         userExport         `cmd:"" help:"Write the roster to standard output."`
	Review         userReview         `cmd:"" help:"Write each account's role, methods and last sign-in, as CSV."`
}

// Subject is the user that a command is about.
type Subject struct {
	OPRID string `arg:"" name:"oprid" help:"The User ID."`
}

type userShow struct {
	Subject
	All bool `help:"Add everything held about them, secrets aside, for a Privacy Act request."`
}

type userSetPassword struct {
	Subject
	PasswordStdin bool `required:"" help:"Read the password from standard input."`
}

func (u userSetPassword) Run(c *call) error {
	password, err := readPassword(c.In)
	if err != nil {
		return err
	}
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		desk := &helpdesk.Service{Accounts: accounts}
		order, err := desk.PasswordOrder(c.ctx, u.OPRID, password)
		if err != nil {
			return err
		}
		return u.giveTo(c, desk, order)
	})
}

// readPassword drops what a shell or an editor adds: a byte-order mark, and the end of the line.
func readPassword(in io.Reader) (string, error) {
	content, err := io.ReadAll(io.LimitReader(in, 16*policy.MaxPassword))
	if err != nil {
		return "", fmt.Errorf("read the password: %w", err)
	}
	return strings.TrimRight(strings.TrimPrefix(string(content), "\uFEFF"), "\r\n"), nil
}

type userAdd struct {
	Subject
	Name          string `required:"" help:"Full name."`
	Email         string `help:"Work address, for notices, set-up codes and password links."`
	Emplid        string `help:"Employee ID."`
	Role          string `enum:"employee,ncc,auditor,admin" default:"employee" help:"employee, ncc, auditor or admin."`
	PIV           bool   `help:"Must sign in through eAuth with a PIV card."`
	System        bool   `help:"A system account: password only."`
	EauthID       string `help:"The user's identity at eAuth."`
	PasswordStdin bool   `help:"Read a password from standard input."`
}

func (u userAdd) Run(c *call) error {
	var password *string
	if u.PasswordStdin {
		read, err := readPassword(c.In)
		if err != nil {
			return err
		}
		password = &read
	}
	profile := account.Profile{
		OPRID:   u.OPRID,
		Name:    u.Name,
		Email:   u.Email,
		EmplID:  u.Emplid,
		Role:    account.Role(u.Role),
		PIV:     u.PIV,
		System:  u.System,
		EAuthID: u.EauthID,
	}
	noEmail := account.OneLine(u.Email) == ""
	return c.withData(install.MayCreate, func(accounts *account.Service) error {
		invited, err := (&helpdesk.Service{Accounts: accounts}).Add(c.ctx, account.Operator, profile, password)
		switch {
		case err != nil:
			return err
		case invited:
			c.say("%s: added; invitation queued, for the server to send", u.OPRID)
		case u.System && password == nil:
			c.say("%s: added; give it a password with `user set-password`", u.OPRID)
		case u.PIV && u.EauthID == "":
			c.say("%s: added; they cannot sign in until they have an eAuth ID", u.OPRID)
		case noEmail && !u.PIV && accounts.Passwords.KeptOutside(profile):
			c.say("%s: added, with no email for notices or a set-up code; issue one with `user setup-code`", u.OPRID)
		case noEmail && !u.PIV && password == nil:
			c.say("%s: added, with no email to invite; give them a password with `user set-password`", u.OPRID)
		case noEmail && !u.System:
			c.say("%s: added; notices reach nobody until they add a personal email in Self-Service", u.OPRID)
		default:
			c.say("%s: added", u.OPRID)
		}
		if caution := account.AddressCaution(account.OneLine(u.Email)); caution != "" {
			fmt.Fprintln(c.Err, "warning:", caution)
		}
		return nil
	})
}

func (u userShow) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		file, err := (&helpdesk.Service{Accounts: accounts}).Open(c.ctx, account.Operator, u.OPRID)
		if err != nil {
			return err
		}
		p := file.User.Profile
		c.say("oprid: %s\nname: %s\nemail: %s\nemplid: %s\nrole: %s\npiv: %t\nsystem: %t\ndisabled: %t\n"+
			"eauth_id: %s\nstatus: %s",
			p.OPRID, p.Name, p.Email, p.EmplID, p.Role, p.PIV, p.System, p.Disabled, p.EAuthID, file.Status)
		if file.Held {
			c.say("hold: %s", file.Hold)
		}
		if file.User.ErasedAt != 0 {
			c.say("erased: %s", file.User.ErasedAt.Timestamp())
		}
		if file.Suspect {
			c.say("password: suspect")
		}
		if file.User.PersonalEmail != "" {
			c.say("personal_email: %s", file.User.PersonalEmail)
		}
		for _, method := range file.Methods {
			c.say("method: %s", strings.TrimSpace(string(method.Kind)+" "+method.Label))
		}
		for _, method := range file.Methods {
			if factor.Waiting(method, file.At) {
				c.say("passkey_waiting: %s, until %s",
					helpdesk.IdentifyPasskey(method), mail.Central(factor.StrongFrom(method).Time()))
			}
		}
		for _, warning := range file.Warnings {
			c.say("warning: %s", warning)
		}
		if u.All {
			return disclose(c, accounts, file.User)
		}
		return nil
	})
}
