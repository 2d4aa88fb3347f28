package cli

import (
	"fmt"
	"strings"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
)

type backupCommand struct {
	File string `arg:"" help:"A new file to write."`
}

func (b backupCommand) Run(c *call) error {
	if err := c.data.Backup(c.ctx, b.File); err != nil {
		return err
	}
	c.say("backed up to %s; keep it private, as it holds personal data and password hashes. "+
		"Restoring it needs the key, which is not in it", b.File)
	return nil
}

type restoreCommand struct {
	File  string `arg:"" help:"A file that backup wrote."`
	Force bool   `help:"Replace the database that is there."`
}

// shutOutAgain is the command that repeats what a restore has undone.
var shutOutAgain = map[install.Undone]string{
	install.UndoneDisabled: "user disable",
	install.UndoneHeld:     `user contain --reason "Held before a restore"`,
	install.UndoneReset:    `user reset-mfa --suspect-password --reason "Reset before a restore"`,
	install.UndoneErased:   `user erase --reason "Erased before a restore"`,
}

func (r restoreCommand) Run(c *call) error {
	var undone []install.UndoneList
	err := c.data.Restore(c.ctx, install.Restoration{
		File:          r.File,
		Force:         r.Force,
		OnBrokenChain: func(err error) { fmt.Fprintf(c.Err, "warning: in this backup, %v\n", err) },
		OnSetAside:    func(path string) { c.say("the database that was there is kept as %s", path) },
		OnUndone:      func(list install.UndoneList) { undone = append(undone, list) },
		OnUnreadable: func(err error) {
			fmt.Fprintf(c.Err, "warning: the database that is replaced cannot be read, so find who was disabled, held "+
				"or reset since the backup in your copy of the audit record: %v\n", err)
		},
		OnEarlierLists: func(names []string) {
			fmt.Fprintf(c.Err, "warning: an earlier restore left lists of accounts to shut out in %s, and they may "+
				"still apply: %s\n", c.data.DataDir, strings.Join(names, ", "))
		},
	})
	if err != nil {
		return err
	}
	c.say("restored from %s; everyone is signed out, and emailed links no longer work", r.File)
	for _, list := range undone {
		accounts := policy.Count(list.Count, "account")
		if list.Undone == install.UndoneEdited {
			c.say("this undoes a change of ID, role, flag, address or exemption for %s; check each in %q",
				accounts, list.Path)
			continue
		}
		c.say("this brings back %s %s since the backup; read the list and, before you start a server, run: "+
			"%s %s --users %q", accounts, list.Undone, program, shutOutAgain[list.Undone], list.Path)
	}
	return nil
}

type moveCommand struct{}

func (moveCommand) Run(c *call) error {
	aside, err := c.data.MoveToPostgres(c.ctx)
	if err != nil {
		return err
	}
	c.say("moved; give every server and command this MFA_DATABASE_URL and the same key. "+
		"The old database is kept as %s", aside)
	return nil
}
