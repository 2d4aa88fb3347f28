package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
)

// DataSettings says where the database and its key are. They are all that most commands need.
type DataSettings struct {
	DataDir         string `env:"MFA_DATA_DIR" default:"./data" help:"Folder of mfa.db and, unless a key is given, mfa.key."`
	DatabaseURL     string `env:"MFA_DATABASE_URL" help:"PostgreSQL URL, instead of SQLite."`
	DatabaseURLFile string `env:"MFA_DATABASE_URL_FILE" help:"File that holds the above."`
	Key             string `env:"MFA_KEY" help:"Keys in base64, newest first, separated by commas."`
	KeyFile         string `env:"MFA_KEY_FILE" help:"File that holds the above."`
}

func (d *DataSettings) databasePath() string { return filepath.Join(d.DataDir, "mfa.db") }

func (d *DataSettings) ownKeyPath() string { return filepath.Join(d.DataDir, "mfa.key") }

// readSecret returns a setting that may be given itself or as NAME_FILE.
func readSecret(name, value, file string) (string, error) {
	if file == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("%s and %s_FILE are both set; keep one", name, name)
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("%s_FILE must name a file that this user can read: %w", name, err)
	}
	value = strings.TrimSpace(string(content))
	if value == "" {
		return "", fmt.Errorf("%s_FILE names an empty file; put the value in %s", name, file)
	}
	return value, nil
}

func (d *DataSettings) postgresURL() (string, error) {
	return readSecret("MFA_DATABASE_URL", d.DatabaseURL, d.DatabaseURLFile)
}

// Creation says whether a command may start a new installation.
type Creation bool

// The two answers.
const (
	MayCreate Creation = true
	MustExist Creation = false
)

var errNoDatabase = errors.New("there is no database yet")

func (d *DataSettings) openStore(ctx context.Context, creation Creation) (*db.Store, error) {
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
func (d *DataSettings) checkSQLite(creation Creation) error {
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
		return fmt.Errorf("%w at %s; check MFA_DATA_DIR, or start one with `user add` or `serve`", errNoDatabase, path)
	}
	return nil
}

// readKeys returns the keys and the name of where they came from. It makes a key file only if it may create.
func (d *DataSettings) readKeys(creation Creation) (ring *secret.Ring, source string, err error) {
	source = "MFA_KEY"
	text, err := readSecret(source, d.Key, d.KeyFile)
	if err != nil {
		return nil, source, err
	}
	if text == "" {
		source = d.ownKeyPath()
		text, err = d.readOwnKey(creation)
		if err != nil {
			return nil, source, err
		}
	}
	ring, err = secret.ParseRing(text)
	if err != nil {
		return nil, source, fmt.Errorf("%s: %w", source, err)
	}
	return ring, source, nil
}

func (d *DataSettings) readOwnKey(creation Creation) (string, error) {
	path := d.ownKeyPath()
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if creation == MustExist {
			return "", fmt.Errorf("the key is missing: put the database's key file back at %s, or set MFA_KEY. "+
				"No new key was made, because it could not read this database", path)
		}
		if err := errors.Join(os.MkdirAll(d.DataDir, 0o700), secret.CreateKeyFile(path)); err != nil {
			return "", fmt.Errorf("MFA_DATA_DIR must be a folder that this user can write: %w", err)
		}
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("read the key: %w", err)
	}
	return string(content), nil
}

// usedKeys is empty only for a database that has never been used.
func usedKeys(ctx context.Context, store *db.Store) (used []string, err error) {
	err = store.Read(ctx, func(tx *db.Tx) error {
		used = tx.KeyIDs()
		return nil
	})
	return used, err
}

// fitKeys returns the keys that a database was written with, led by the one it writes with now.
func (d *DataSettings) fitKeys(ctx context.Context, store *db.Store, creation Creation) (*secret.Ring, error) {
	used, err := usedKeys(ctx, store)
	if err != nil {
		return nil, err
	}
	if len(used) == 0 && creation == MustExist {
		return nil, fmt.Errorf("%w: this one is empty; check the data settings, or start one with `user add` or "+
			"`serve`", errNoDatabase)
	}
	ring, source, err := d.readKeys(len(used) == 0)
	if err != nil {
		return nil, err
	}
	if len(used) == 0 {
		err := store.Write(ctx, func(tx *db.Tx) error {
			// Another server, with a key of its own, may have got here first.
			used = tx.KeyIDs()
			if len(used) == 0 {
				used = ring.IDs()[:1]
				tx.AddKeyID(used[0], db.At(time.Now()))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return ledByNewest(ring, source, used)
}

// ledByNewest refuses a ring that lacks a key that was used, newest first, and leads it by the newest.
func ledByNewest(ring *secret.Ring, source string, used []string) (*secret.Ring, error) {
	for _, id := range used {
		if !slices.Contains(ring.IDs(), id) {
			return nil, fmt.Errorf("wrong key: %s lacks key %s, which this database was written with; "+
				"give the key file or MFA_KEY that belongs to it, older keys included", source, id)
		}
	}
	return ring.LedBy(used[0]), nil
}

// Open opens the database with its keys. The caller closes the service's Store.
func (d *DataSettings) Open(ctx context.Context, creation Creation) (*account.Service, error) {
	store, err := d.openStore(ctx, creation)
	if err != nil {
		return nil, err
	}
	keys, err := d.fitKeys(ctx, store, creation)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return newAccounts(store, keys), nil
}

func newAccounts(store *db.Store, keys *secret.Ring) *account.Service {
	return &account.Service{Store: store, Keys: keys, Hasher: secret.NewHasher(secret.DefaultScheme()), Clock: time.Now}
}

// withData runs a command's work on the open database.
func (c *call) withData(creation Creation, work func(*account.Service) error) error {
	accounts, err := c.data.Open(c.ctx, creation)
	if err != nil {
		return err
	}
	return errors.Join(work(accounts), accounts.Store.Close())
}
