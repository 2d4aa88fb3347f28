// Package install opens an installation's database with its keys, and does the work that concerns the two as a
// whole: backup, restore, the move to PostgreSQL and key rotation.
package install

import (
	"context"
	"errors"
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

	// Clock is no setting. It is time.Now if nil.
	Clock func() time.Time
}

func (d Data) now() time.Time {
	if d.Clock == nil {
		return time.Now()
	}
	return d.Clock()
}

// In is a new SQLite installation in a folder, with the same rules as this one and none of its data.
func (d Data) In(folder string) Data {
	return Data{DataDir: folder, Passwords: d.Passwords, ConfirmSetup: d.ConfirmSetup, Clock: d.Clock}
}

func (d Data) databasePath() string { return filepath.Join(d.DataDir, "mfa.db") }

func (d Data) ownKeyPath() string { return filepath.Join(d.DataDir, "mfa.key") }

func (d Data) postgresURL() (string, error) {
	return secret.ReadSetting("MFA_DATABASE_URL", d.DatabaseURL, d.DatabaseURLFile)
}

// Open opens the database with its keys. The caller closes the service's Store.
func (d Data) Open(ctx context.Context, access Access) (*account.Service, error) {
	if err := d.Passwords.Check(); err != nil {
		return nil, err
	}
	store, err := d.openStore(ctx, access)
	if err != nil {
		return nil, err
	}
	keys, err := d.fitKeys(ctx, store, access)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	accounts := d.newAccounts(store, keys)
	accounts.Passwords.Outside = d.Passwords.Outside()
	accounts.ConfirmSetup = d.ConfirmSetup == nil || *d.ConfirmSetup
	return accounts, nil
}

// CheckKeys fails unless the keys fit the database, which may be from an earlier release.
func (d Data) CheckKeys(ctx context.Context) error {
	accounts, err := d.Open(ctx, copying)
	if err != nil {
		return err
	}
	return accounts.Store.Close()
}

func (d Data) newAccounts(store *db.Store, keys *secret.Ring) *account.Service {
	return &account.Service{Store: store, Keys: keys, Hasher: secret.NewHasher(secret.DefaultScheme()), Clock: d.now}
}

// With does work on the open database, and closes it.
func (d Data) With(ctx context.Context, access Access, work func(*account.Service) error) error {
	accounts, err := d.Open(ctx, access)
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

// WithScratch does work on an empty database of its own, and then deletes it.
func (d Data) WithScratch(ctx context.Context, work func(*account.Service) error) error {
	folder, err := os.MkdirTemp("", "empowhr-mfa-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	return d.In(folder).With(ctx, MayCreate, work)
}
