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
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/install"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/roster"
)

type userImport struct {
	File   string `arg:"" help:"CSV, TSV or .xlsx; - for standard input."`
	DryRun bool   `help:"Show what would change, and change nothing."`
	Invite bool   `help:"Email each new user an invitation to choose a password, if the portal keeps them."`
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
	return c.withData(install.MayCreate, func(accounts *account.Service) error {
		options := roster.Options{DryRun: u.DryRun, Invite: u.Invite, Progress: c.progress()}
		result, err := (&roster.Service{Accounts: accounts}).Import(c.ctx, account.Operator, file, options)
		if err != nil {
			return err
		}
		if u.Invite && accounts.Passwords.Outside {
			c.say("note: nobody is invited, since people sign in with the password that they already have")
		}
		return u.tell(c, result)
	})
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
	if u.DryRun {
		list(c.Out, "add", result.Added)
		list(c.Out, "change", result.Changed)
	}
	list(c.Out, "warning", result.Warnings)
	list(c.Err, "refused", result.Refused)
	switch {
	case result.Refused.Count > 0:
		return fmt.Errorf("nothing was changed, because of %s (it would be %s)",
			limit.Count(result.Refused.Count, "refused row"), result.Summary())
	case u.DryRun:
		c.say("dry run: %s", result.Summary())
	case u.Invite:
		c.say("%s, %d invited", result.Summary(), result.Invited)
	default:
		c.say("%s", result.Summary())
	}
	return nil
}

type userExport struct {
	Format roster.Format `enum:"csv,xlsx" default:"csv" help:"csv, or xlsx, in which Excel keeps leading zeros."`
}

func (u userExport) Run(c *call) error {
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		out := bufio.NewWriter(c.Out)
		err := (&roster.Service{Accounts: accounts}).Export(c.ctx, account.Operator, helpdesk.Everyone, u.Format, out)
		return errors.Join(err, out.Flush())
	})
}
