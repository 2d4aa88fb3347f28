// Package install opens an installation's database with its keys, and does the work that concerns the two as a
// whole: backup, restore, the move to PostgreSQL and key rotation.
package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/secret"
)

// Data says where the database and its keys are. Each field holds the setting of the same name.
type Data struct {
	DataDir         string
	DatabaseURL     string
	DatabaseURLFile string
	Key             string
	KeyFile         string
	Passwords       Keeper
	ConfirmSetup    *bool // nil when it is not set
}

func (d Data) databasePath() string { return filepath.Join(d.DataDir, "mfa.db") }

func (d Data) ownKeyPath() string { return filepath.Join(d.DataDir, "mfa.key") }

func (d Data) postgresURL() (string, error) {
	return secret.ReadSetting("MFA_DATABASE_URL", d.DatabaseURL, d.DatabaseURLFile)
}

// Creation says whether a command may start a new installation.
type Creation bool

// The two answers.
const (
	MayCreate Creation = true
	MustExist Creation = false
)

// ErrNoDatabase refuses an installation that must exist and has not been started.
var ErrNoDatabase = errors.New("there is no database yet")

func (d Data) openStore(ctx context.Context, creation Creation) (*db.Store, error) {
	postgres, err := d.postgresURL()
	if err != nil {
		return nil, err
	}
	if postgres != "" {
		store, err := db.OpenPostgres(ctx, postgres)
		if err != nil {
			return nil, fmt.Errorf("MFA_DATABASE_URL must name a running PostgreSQL database that this release can "+
				"use: %w", err)
		}
		return store, nil
	}
	if err := d.checkSQLite(creation); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(d.DataDir, 0o700); err != nil {
		return nil, fmt.Errorf("MFA_DATA_DIR must be a folder that this user can write: %w", err)
	}
	store, err := db.OpenSQLite(ctx, d.databasePath())
	if err != nil {
		return nil, fmt.Errorf("MFA_DATA_DIR must hold a database that this user and release can use, or restore a "+
			"backup: %s: %w", d.databasePath(), err)
	}
	return store, nil
}

// movedMark is in the name of a database that was moved to PostgreSQL.
const movedMark = ".moved-"

// checkSQLite refuses to do without the database file. After a move, a command that lacked MFA_DATABASE_URL would
// otherwise start a new database, and report success for changes that no server sees.
func (d Data) checkSQLite(creation Creation) error {
	path := d.databasePath()
	_, err := os.Stat(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	moved, _ := fs.Glob(os.DirFS(d.DataDir), filepath.Base(path)+movedMark+"*")
	if len(moved) > 0 {
		return fmt.Errorf("the database in %s was moved to PostgreSQL; "+
			"set MFA_DATABASE_URL, in quotes if a shell reads it", d.DataDir)
	}
	if creation == MustExist {
		return fmt.Errorf("%w at %s; check MFA_DATA_DIR, or start one with `user add` or `serve`", ErrNoDatabase, path)
	}
	return nil
}

// Open opens the database with its keys. The caller closes the service's Store.
func (d Data) Open(ctx context.Context, creation Creation) (*account.Service, error) {
	if err := d.Passwords.Check(); err != nil {
		return nil, err
	}
	store, err := d.openStore(ctx, creation)
	if err != nil {
		return nil, err
	}
	keys, err := d.fitKeys(ctx, store, creation)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	accounts := newAccounts(store, keys)
	accounts.Passwords.Outside = d.Passwords.Outside()
	// With an outside source, no invitation has proved the mailbox.
	accounts.ConfirmSetup = d.Passwords.Outside()
	if d.ConfirmSetup != nil {
		accounts.ConfirmSetup = *d.ConfirmSetup
	}
	return accounts, nil
}

func newAccounts(store *db.Store, keys *secret.Ring) *account.Service {
	return &account.Service{Store: store, Keys: keys, Hasher: secret.NewHasher(secret.DefaultScheme()), Clock: time.Now}
}

// With does work on the open database, and closes it.
func (d Data) With(ctx context.Context, creation Creation, work func(*account.Service) error) error {
	accounts, err := d.Open(ctx, creation)
	if err != nil {
		return err
	}
	err = work(accounts)
	if err == nil {
		// What it cannot chain now has committed, and the next server or command will.
		_, _ = audit.ChainSome(context.WithoutCancel(ctx), accounts.Store, accounts.Keys)
	}
	return errors.Join(err, accounts.Store.Close())
}
