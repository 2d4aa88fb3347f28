package cli

import (
	"fmt"

	"empowhr-mfa/internal/cli/install"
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

func (r restoreCommand) Run(c *call) error {
	err := c.data.Restore(c.ctx, install.Restoration{
		File:          r.File,
		Force:         r.Force,
		OnBrokenChain: func(err error) { fmt.Fprintf(c.Err, "warning: in this backup, %v\n", err) },
		OnSetAside:    func(path string) { c.say("the database that was there is kept as %s", path) },
	})
	if err != nil {
		return err
	}
	c.say("restored from %s; everyone is signed out, and emailed links no longer work", r.File)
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
