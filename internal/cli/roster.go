package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster"
)

type userImport struct {
	File   string `arg:"" help:"CSV, TSV, .xlsx or PeopleSoft's .xls; - for standard input."`
	DryRun bool   `help:"Show what would change, and change nothing."`
	Invite bool   `help:"Email each new user an invitation to choose a password, if the portal keeps them."`

	SkipBadRows bool   `help:"Import the other rows when some are refused."`
	Rejects     string `help:"Write the refused rows, with their faults, to this CSV file." placeholder:"FILE"`

	Enable        bool `help:"Let the file enable accounts that no import disabled."`
	DisableAbsent bool `help:"Disable accounts that are not in the file, except system accounts and administrators."`

	ConfirmDisable int `placeholder:"N" help:"How many accounts this disables. Needed past 5% of all."`
}

// importHeap makes the collector work harder before a large workbook's garbage takes the command past 500 MiB.
const importHeap = 384 << 20

func (u userImport) Run(c *call) error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(importHeap)
	}
	file, done, err := openRoster(c, u.File)
	if err != nil {
		return err
	}
	defer done()
	options := roster.Options{
		DryRun:        u.DryRun,
		Invite:        u.Invite,
		SkipBadRows:   u.SkipBadRows,
		Enable:        u.Enable,
		DisableAbsent: u.DisableAbsent,
		Disable:       u.ConfirmDisable,
		Progress:      c.progress(),
	}
	if u.Rejects == "" {
		_, err = u.apply(c, file, options)
		return err
	}
	rejects, err := u.createRejects(c)
	if err != nil {
		return err
	}
	options.Rejects = rejects
	result, err := u.apply(c, file, options)
	return errors.Join(err, closeRejects(rejects, result.Refused.Count > 0))
}

// apply imports and reports. Its result is empty unless the import ran to its end.
func (u userImport) apply(c *call, file *io.SectionReader, options roster.Options) (told roster.Result, err error) {
	err = c.withImport(u.DryRun, func(accounts *account.Service) error {
		result, err := (&roster.Service{Accounts: accounts}).Import(c.ctx, account.Operator, file, options)
		if refusal, is := errors.AsType[*account.Refusal](err); is && refusal.Field == roster.ConfirmField {
			return fmt.Errorf("%w See who with --dry-run, then add --confirm-disable %d", err,
				result.ToConfirm(u.DisableAbsent))
		}
		if err != nil {
			return err
		}
		if u.Invite && accounts.Passwords.Outside {
			c.say("note: nobody is invited, since people sign in with the password that they already have")
		}
		told = result
		return u.tell(c, result)
	})
	return told, err
}

func openRoster(c *call, name string) (content *io.SectionReader, done func(), err error) {
	if name == "-" {
		return roster.Spool(c.In)
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, nil, err
	}
	done = func() { _ = file.Close() }
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return io.NewSectionReader(file, 0, info.Size()), done, nil
	}
	defer done()
	if err == nil && info.IsDir() {
		return nil, nil, fmt.Errorf("%s is a folder; name the roster file in it", name)
	}
	return roster.Spool(file)
}

// progress writes a line to standard error every second or so, and nothing for quick work.
func (c *call) progress() roster.Progress {
	last := time.Now()
	return func(doing string, done, total int) {
		if time.Since(last) >= time.Second {
			last = time.Now()
			fmt.Fprintf(c.Err, "%s: %d rows, %d%%\n", doing, done, 100*done/total)
		}
	}
}

func (u userImport) tell(c *call, result roster.Result) error {
	list := func(w io.Writer, kind string, notes roster.Notes) {
		for _, note := range notes.First {
			fmt.Fprintf(w, "%s: %s\n", kind, note)
		}
		more := notes.Count - len(notes.First)
		if more > 0 {
			fmt.Fprintf(w, "%s: and %d more\n", kind, more)
		}
	}
	c.say("read as %s", result.Format)
	if len(result.Ignored) > 0 {
		c.say("unknown columns, ignored: %s", strings.Join(result.Ignored, ", "))
	}
	list(c.Out, "access", result.Access)
	for _, remark := range result.Remarks {
		c.say("note: %s", remark)
	}
	if result.KeptDisabled.Count > 0 {
		c.say(
			"note: --enable would enable %s that no import disabled",
			policy.Count(result.KeptDisabled.Count, "account"),
		)
	}
	list(c.Out, "stays disabled", result.KeptDisabled)
	if result.Renames.Count > 0 {
		c.say("note: %s left out, as a new User ID of someone who has an account. "+
			"Run `user rename OLD NEW --reason R`, or `user add` if it is not.",
			policy.Count(result.Renames.Count, "row"))
	}
	list(c.Out, "rename", result.Renames)
	if result.Absent.Count > 0 {
		c.say("not in the file: %s%s", policy.Count(result.Absent.Count, "enabled account"), u.leavers(result))
	}
	list(c.Out, "absent", result.Absent)
	if u.DryRun {
		if count := result.ToConfirm(u.DisableAbsent); count > 0 {
			c.say("note: this disables so many accounts that it needs --confirm-disable %d", count)
		}
		list(c.Out, "add", result.Added)
		list(c.Out, "change", result.Changed)
	}
	list(c.Out, "warning", result.Warnings)
	list(c.Err, "refused", result.Refused)
	if u.Rejects != "" && result.Refused.Count > 0 {
		c.say("the refused rows are in %s", u.Rejects)
	}
	switch {
	case result.Refused.Count > 0 && !u.SkipBadRows:
		return fmt.Errorf("nothing was changed, because of %s (it would be %s)",
			policy.Count(result.Refused.Count, "refused row"), result.Summary())
	case u.DryRun:
		c.say("dry run: %s", result.Summary())
	case u.Invite:
		c.say("%s, %d invited", result.Summary(), result.Invited)
	default:
		c.say("%s", result.Summary())
	}
	return nil
}

// leavers says what becomes of the absent.
func (u userImport) leavers(result roster.Result) string {
	switch {
	case result.Leavers == 0:
		return ""
	case u.DisableAbsent && result.Applied:
		return fmt.Sprintf("; %d now disabled", result.Leavers)
	}
	return fmt.Sprintf("; --disable-absent would disable %d", result.Leavers)
}

type userExport struct {
	Format roster.Format `enum:"csv,xlsx" default:"csv" help:"csv, or xlsx, in which Excel keeps leading zeros."`
}

func (u userExport) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		out := bufio.NewWriter(c.Out)
		err := (&roster.Service{Accounts: accounts}).Export(c.ctx, account.Operator, helpdesk.Everyone, u.Format, out)
		return errors.Join(err, out.Flush())
	})
}
