package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

// Access says what a command may do to a database that is missing, or that an earlier release left.
type Access int

const (
	// AsItIs is for checks, previews and exports, which neither create nor migrate.
	AsItIs Access = iota
	// MustExist migrates, if no other process has the database open.
	MustExist
	// MayCreate is MustExist, and also starts a new installation.
	MayCreate
	// Serving is MayCreate, and also migrates beside servers that will notice: any but the first release's.
	Serving
	// copying takes an earlier schema, and leaves it so. No rule can run on it.
	copying
)

func (a Access) creates() bool { return a == MayCreate || a == Serving }

var (
	// ErrNoDatabase refuses an installation that must exist and has not been started.
	ErrNoDatabase = errors.New("there is no database yet")
	// ErrOlderSchema refuses a database that would have to be migrated.
	ErrOlderSchema = errors.New("the database is from an earlier release")

	errEmpty = fmt.Errorf("%w: this one is empty; check the data settings, or start one with `user add` or `serve`",
		ErrNoDatabase)
	errInUse = errors.New("a server or another command has it open")
)

const (
	firstSchema = 1
	// rivalTime lets a process that started with this one finish its migration, or get out of the way.
	rivalTime = 3 * time.Second
	// movedMark is in the name of a database that was moved to PostgreSQL.
	movedMark = ".moved-"
)

func older(schema db.Schema) error {
	return fmt.Errorf("%w (schema %d; this release needs %d)", ErrOlderSchema, schema.Stored, schema.Known)
}

func (d Data) openStore(ctx context.Context, access Access) (*db.Store, error) {
	postgres, err := d.postgresURL()
	if err != nil {
		return nil, err
	}
	if postgres == "" {
		if err := d.checkSQLite(access); err != nil {
			return nil, err
		}
	}
	place := location{url: postgres, path: d.databasePath()}
	deadline := time.Now().Add(rivalTime)
	for {
		store, err := place.open(ctx, access)
		if err == nil {
			store.FollowURL(secret.NewSetting(postgres, d.DatabaseURLFile))
		}
		contended := errors.Is(err, errInUse) || db.IsLocked(err)
		if !contended || time.Now().After(deadline) {
			return store, err
		}
		time.Sleep(50*time.Millisecond + rand.N(400*time.Millisecond)) //nolint:gosec // only so that rivals part
	}
}

// checkSQLite refuses to do without the database file. After a move, a command that lacked MFA_DATABASE_URL would
// otherwise start a new database, and report success for changes that no server sees.
func (d Data) checkSQLite(access Access) error {
	path := d.databasePath()
	_, err := os.Stat(path)
	if err == nil {
		return nil
	}
	moved, _ := fs.Glob(os.DirFS(d.DataDir), filepath.Base(path)+movedMark+"*")
	if len(moved) > 0 {
		return fmt.Errorf("the database in %s was moved to PostgreSQL; "+
			"set MFA_DATABASE_URL, in quotes if a shell reads it", d.DataDir)
	}
	if errors.Is(err, fs.ErrNotExist) && !access.creates() {
		return fmt.Errorf("%w at %s; check MFA_DATA_DIR, or start one with `user add` or `serve`", ErrNoDatabase, path)
	}
	if err := os.MkdirAll(d.DataDir, 0o700); err != nil {
		return fmt.Errorf("MFA_DATA_DIR must be a folder that this user can write: %w", err)
	}
	return nil
}

// location is a PostgreSQL database if it has a URL, and otherwise an SQLite file.
type location struct{ url, path string }

func (l location) open(ctx context.Context, access Access) (*db.Store, error) {
	if l.url == "" && access.creates() && !exists(l.path) {
		return l.migrate(ctx)
	}
	store, schema, err := l.connect(ctx)
	if err != nil {
		return nil, err
	}
	if schema.Stored == schema.Known || access == copying && schema.Stored > 0 && schema.Stored < schema.Known {
		return store, nil
	}
	// On SQLite, our own connection would count as another's.
	if err := store.Close(); err != nil {
		return nil, err
	}
	if err := l.mayMigrate(ctx, access, schema); err != nil {
		return nil, err
	}
	return l.migrate(ctx)
}

func (l location) mayMigrate(ctx context.Context, access Access, schema db.Schema) error {
	switch {
	case schema.Stored > schema.Known:
		return schema.RefuseNewer()
	case schema.Stored == 0 && !access.creates():
		return errEmpty
	case access == AsItIs:
		return fmt.Errorf("%w, and this command migrates nothing: use that release's binary, or else run `backup`, "+
			"stop every server and start this release's `serve`", older(schema))
	case schema.Stored == 0, access == Serving && schema.Stored > firstSchema:
		return nil
	}
	count := (*db.Tx).OtherProcesses
	if access == Serving {
		count = (*db.Tx).FirstReleaseProcesses
	}
	inUse, err := l.inUse(ctx, count)
	if inUse {
		return fmt.Errorf("%w, and was not migrated because %w: stop every server of that release first, or go on "+
			"using its binary", older(schema), errInUse)
	}
	return err
}

// inUse asks PostgreSQL for a count of processes. SQLite cannot tell one sort from another.
func (l location) inUse(ctx context.Context, count func(*db.Tx) int) (found bool, err error) {
	if l.url == "" {
		return db.SQLiteInUse(ctx, l.path), nil
	}
	store, _, err := l.connect(ctx)
	if err != nil {
		return false, err
	}
	err = store.Read(ctx, func(tx *db.Tx) error {
		found = count(tx) > 0
		return nil
	})
	return found, errors.Join(err, store.Close())
}

// connect changes nothing.
func (l location) connect(ctx context.Context) (store *db.Store, schema db.Schema, err error) {
	if l.url != "" {
		store, err = db.ConnectPostgres(ctx, l.url)
	} else {
		store, err = db.ConnectSQLite(ctx, l.path)
	}
	if err != nil {
		return nil, schema, l.explain(err)
	}
	schema, err = store.Schema(ctx)
	if err != nil {
		return nil, schema, l.explain(errors.Join(err, store.Close()))
	}
	return store, schema, nil
}

func (l location) migrate(ctx context.Context) (store *db.Store, err error) {
	if l.url != "" {
		store, err = db.OpenPostgres(ctx, l.url)
	} else {
		store, err = db.OpenSQLite(ctx, l.path)
	}
	if err != nil {
		return nil, l.explain(err)
	}
	return store, nil
}

func (l location) explain(err error) error {
	if l.url != "" {
		return fmt.Errorf("MFA_DATABASE_URL must name a running PostgreSQL database that this release can use: %w", err)
	}
	return fmt.Errorf("MFA_DATA_DIR must hold a database that this user and release can use, or restore a "+
		"backup: %s: %w", l.path, err)
}
