package cli

import (
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
)

// DataSettings says where the database and its key are. They are all that most commands need.
type DataSettings struct {
	DataDir         string `default:"./data" help:"Folder of mfa.db and, unless a key is given, mfa.key."`
	DatabaseURL     string `help:"PostgreSQL URL, instead of SQLite."`
	DatabaseURLFile string `help:"File that holds the above."`
	Key             string `help:"Keys in base64, newest first, separated by commas."`
	KeyFile         string `help:"File that holds the above."`
	// Every command takes these, because what it tells a user to do next depends on them.
	Passwords    install.Keeper `default:"portal" help:"Who keeps the passwords: portal, peoplesoft or ldap."`
	ConfirmSetup *bool          `help:"Ask for a set-up code before the first method is set up. Unset: true."`

	Clock func() time.Time `kong:"-"`
}

// withData runs a command's work on the open database.
func (c *call) withData(access install.Access, work func(*account.Service) error) error {
	return c.data.With(c.ctx, access, work)
}

// withImport is withData for a command that may start an installation, unless it is only a preview.
func (c *call) withImport(dryRun bool, work func(*account.Service) error) error {
	if !dryRun {
		return c.withData(install.MayCreate, work)
	}
	err := c.withData(install.AsItIs, work)
	if errors.Is(err, install.ErrNoDatabase) {
		fmt.Fprintln(c.Err, "note: there is no database yet, so this is what a new one would get")
		return c.data.WithScratch(c.ctx, work)
	}
	return err
}
