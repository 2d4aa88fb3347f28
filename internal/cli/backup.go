package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

var errServing = errors.New("the database is in use; stop every server first")

type backupCommand struct {
	File string `arg:"" help:"A new file to write."`
}

func (b backupCommand) Run(c *call) error {
	if exists(b.File) {
		return fmt.Errorf("%s is already there, and a backup overwrites nothing; choose another name", b.File)
	}
	return c.withData(MustExist, func(accounts *account.Service) error {
		return withDraft(filepath.Dir(b.File), func(draft *os.File) error {
			if err := errors.Join(accounts.Store.Backup(c.ctx, draft.Name()), draft.Sync()); err != nil {
				return err
			}
			if err := os.Rename(draft.Name(), b.File); err != nil {
				return err
			}
			c.say("backed up to %s; keep it private, as it holds personal data and password hashes. "+
				"Restoring it needs the key, which is not in it", b.File)
			return nil
		})
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// withDraft lends an empty, private file, and deletes it unless it has been renamed.
func withDraft(dir string, use func(*os.File) error) error {
	draft, err := os.CreateTemp(dir, ".mfa-draft-*")
	if err != nil {
		return fmt.Errorf("%s must be a folder that this user can write: %w", dir, errors.Unwrap(err))
	}
	defer func() {
		_ = draft.Close()
		for _, suffix := range sqliteFiles {
			os.Remove(draft.Name() + suffix)
		}
	}()
	return use(draft)
}

// sqliteFiles is the endings of a database's file and of its journal's.
var sqliteFiles = []string{"-wal", "-shm", ""}

type restoreCommand struct {
	File  string `arg:"" help:"A file that backup wrote."`
	Force bool   `help:"Replace the database that is there."`
}

// Run works on a copy, so that the backup is never changed and the database only by a file that has passed.
func (r restoreCommand) Run(c *call) error {
	postgres, err := c.data.postgresURL()
	if err != nil {
		return err
	}
	backup, err := os.Open(r.File)
	if err != nil {
		return err
	}
	defer func() { _ = backup.Close() }()
	if info, err := backup.Stat(); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name the backup file in it", r.File)
	}
	if err := os.MkdirAll(c.data.DataDir, 0o700); err != nil {
		return fmt.Errorf("MFA_DATA_DIR must be a folder that this user can write: %w", err)
	}
	return withDraft(c.data.DataDir, func(draft *os.File) error {
		if _, err := io.Copy(draft, backup); err != nil {
			return err
		}
		store, err := db.OpenSQLite(c.ctx, draft.Name())
		if err != nil {
			return fmt.Errorf("%s is not a backup that this release can restore: %w", r.File, err)
		}
		err = r.prepare(c, store)
		if err == nil && postgres != "" {
			err = intoPostgres(c, store, r.Force, "add --force to replace it")
		}
		err = errors.Join(err, store.Close(), draft.Sync())
		if err == nil && postgres == "" {
			err = r.intoSQLite(c, draft.Name())
		}
		if err == nil {
			c.say("restored from %s; everyone is signed out, and emailed links no longer work", r.File)
		}
		return err
	})
}

func (r restoreCommand) prepare(c *call, store *db.Store) error {
	if err := store.CheckFile(c.ctx); err != nil {
		return fmt.Errorf("%s is damaged; use another backup: %w", r.File, err)
	}
	keys, err := c.data.fitKeys(c.ctx, store, MustExist)
	if errors.Is(err, errNoDatabase) {
		return fmt.Errorf("%s is not a backup of this program's database", r.File)
	} else if err != nil {
		return err
	}
	// A broken chain is evidence to keep, and no reason to stay down.
	if _, err := audit.Verify(c.ctx, store, keys, ""); err != nil {
		fmt.Fprintf(c.Err, "warning: in this backup, %v\n", err)
	}
	return newAccounts(store, keys).MarkRestored(c.ctx)
}

func (r restoreCommand) intoSQLite(c *call, draft string) error {
	path := c.data.databasePath()
	switch {
	case exists(path) && !r.Force:
		return fmt.Errorf("there is already a database at %s; add --force to replace it", path)
	case db.SQLiteInUse(c.ctx, path):
		return errServing
	}
	aside, err := setAside(path, ".replaced-")
	if err != nil {
		return err
	}
	if exists(aside) {
		c.say("the database that was there is kept as %s", aside)
	}
	return os.Rename(draft, path)
}

// setAside renames an SQLite database and its journal, adding the mark and the time.
func setAside(path, mark string) (aside string, err error) {
	aside = path + mark + time.Now().UTC().Format("20060102-150405.000")
	for _, suffix := range sqliteFiles {
		err := os.Rename(path+suffix, aside+suffix)
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return "", err
		}
	}
	return aside, nil
}

// intoPostgres copies a database to MFA_DATABASE_URL. remedy is what to do about one that is already there.
func intoPostgres(c *call, from *db.Store, replace bool, remedy string) error {
	target, err := c.data.openStore(c.ctx, MayCreate)
	if err != nil {
		return err
	}
	defer func() { _ = target.Close() }()
	used, err := usedKeys(c.ctx, target)
	if len(used) > 0 && !replace {
		return errors.New("the database at MFA_DATABASE_URL is not empty; " + remedy)
	}
	if err := cmp.Or(err, aloneInPostgres(c, target)); err != nil {
		return err
	}
	return target.Replace(c.ctx, from)
}

func aloneInPostgres(c *call, store *db.Store) error {
	return store.Read(c.ctx, func(tx *db.Tx) error {
		if tx.OtherProcesses() > 0 {
			return errServing
		}
		return nil
	})
}

type moveCommand struct{}

func (moveCommand) Run(c *call) error {
	if postgres, err := c.data.postgresURL(); err != nil || postgres == "" {
		return cmp.Or(err, errors.New("MFA_DATABASE_URL must be set, to an empty PostgreSQL database"))
	}
	if db.SQLiteInUse(c.ctx, c.data.databasePath()) {
		return errServing
	}
	source := *c.data
	source.DatabaseURL = ""
	source.DatabaseURLFile = ""
	accounts, err := source.Open(c.ctx, MustExist)
	if err != nil {
		return err
	}
	if err := errors.Join(
		intoPostgres(c, accounts.Store, false, "give an empty one"),
		accounts.Store.Close(),
	); err != nil {
		return err
	}
	aside, err := setAside(source.databasePath(), movedMark)
	if err != nil {
		return fmt.Errorf("the data is copied, but the SQLite file could still be used by mistake; "+
			"move it away: %w", err)
	}
	c.say("moved; give every server and command this MFA_DATABASE_URL and the same key. "+
		"The old database is kept as %s", aside)
	return nil
}
