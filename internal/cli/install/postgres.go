package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

var errServing = errors.New("the database is in use; stop every server first")

// MoveToPostgres copies the SQLite database into an empty PostgreSQL one, and returns where the old file is kept.
func (d Data) MoveToPostgres(ctx context.Context) (aside string, err error) {
	postgres, err := d.postgresURL()
	if err != nil {
		return "", err
	}
	if postgres == "" {
		return "", errors.New("MFA_DATABASE_URL must be set, to an empty PostgreSQL database")
	}
	if db.SQLiteInUse(ctx, d.databasePath()) {
		return "", errServing
	}
	source := d
	source.DatabaseURL = ""
	source.DatabaseURLFile = ""
	err = source.With(ctx, MustExist, func(accounts *account.Service) error {
		if _, err := d.checkPostgres(ctx, false, "give an empty one"); err != nil {
			return err
		}
		return d.intoPostgres(ctx, accounts.Store)
	})
	if err != nil {
		return "", err
	}
	aside, err = setAside(source.databasePath(), movedMark)
	if err != nil {
		return "", fmt.Errorf("the data is copied, but the SQLite file could still be used by mistake; "+
			"move it away: %w", err)
	}
	return aside, nil
}

// withPostgres does work on the database at MFA_DATABASE_URL, as it is.
func (d Data) withPostgres(ctx context.Context, work func(*db.Store, db.Schema) error) error {
	postgres, err := d.postgresURL()
	if err != nil {
		return err
	}
	target, schema, err := location{url: postgres}.connect(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = target.Close() }()
	return work(target, schema)
}

// checkPostgres fails unless that database may be replaced. remedy is what to do about one that is not empty.
func (d Data) checkPostgres(ctx context.Context, replace bool, remedy string) (occupied bool, err error) {
	err = d.withPostgres(ctx, func(target *db.Store, schema db.Schema) (err error) {
		occupied = schema.Stored > schema.Known
		if schema.Stored > 0 && !occupied {
			var used []string
			used, err = usedKeys(ctx, target)
			occupied = len(used) > 0
		}
		if occupied && !replace {
			return errors.New("the database at MFA_DATABASE_URL is not empty; " + remedy)
		}
		return cmp.Or(err, aloneInPostgres(ctx, target))
	})
	return occupied, err
}

// intoPostgres makes that database a copy of another.
func (d Data) intoPostgres(ctx context.Context, from *db.Store) error {
	return d.withPostgres(ctx, func(target *db.Store, _ db.Schema) error { return target.Replace(ctx, from) })
}

func aloneInPostgres(ctx context.Context, store *db.Store) error {
	return store.Read(ctx, func(tx *db.Tx) error {
		if tx.OtherProcesses() > 0 {
			return errServing
		}
		return nil
	})
}
