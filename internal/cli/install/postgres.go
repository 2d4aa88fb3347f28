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
		return d.intoPostgres(ctx, accounts.Store, false, "give an empty one")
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

// intoPostgres copies a database to MFA_DATABASE_URL. remedy is what to do about one that is already there.
func (d Data) intoPostgres(ctx context.Context, from *db.Store, replace bool, remedy string) error {
	postgres, err := d.postgresURL()
	if err != nil {
		return err
	}
	target, schema, err := location{url: postgres}.connect(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = target.Close() }()
	occupied := schema.Stored > schema.Known
	if schema.Stored > 0 && !occupied {
		var used []string
		used, err = usedKeys(ctx, target)
		occupied = len(used) > 0
	}
	if occupied && !replace {
		return errors.New("the database at MFA_DATABASE_URL is not empty; " + remedy)
	}
	if err := cmp.Or(err, aloneInPostgres(ctx, target)); err != nil {
		return err
	}
	return target.Replace(ctx, from)
}

func aloneInPostgres(ctx context.Context, store *db.Store) error {
	return store.Read(ctx, func(tx *db.Tx) error {
		if tx.OtherProcesses() > 0 {
			return errServing
		}
		return nil
	})
}
