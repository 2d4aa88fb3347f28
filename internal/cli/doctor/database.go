package doctor

import (
	"context"
	"errors"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// databaseTime is far longer than a running server keeps a lock.
const databaseTime = 5 * time.Second

// findInDatabase is Find, but names the faults whose usual advice would mislead.
func (e *Examination) findInDatabase(what string, err error, remedy string) {
	switch {
	case db.IsLocked(err):
		e.Find(what, errors.New("the SQLite file is locked by another process"),
			"end whatever keeps a transaction open on mfa.db, such as an sqlite3 shell")
	case db.IsReadOnly(err):
		e.Find(what, err, "point MFA_DATABASE_URL at the primary, not at a standby or a read-only database")
	default:
		e.Find(what, err, remedy)
	}
}

func (e *Examination) databaseWarnings(ctx context.Context, store *db.Store) {
	ctx, cancel := context.WithTimeout(ctx, databaseTime)
	defer cancel()
	e.say("note  the database is %s", store.Place())
	administrators := 0
	unencrypted, err := store.Unencrypted(ctx)
	if err == nil {
		err = store.Read(ctx, func(tx *db.Tx) error {
			administrators = tx.CountAdministrators()
			return nil
		})
	}
	if err != nil {
		e.findInDatabase("database answers", err, "")
		return
	}
	if unencrypted {
		e.Warn("the connection to the database is not encrypted; add sslmode=verify-full to MFA_DATABASE_URL")
	}
	if administrators == 0 {
		e.Warn("the database has no administrator; if it is the right one, run `user add` with `--role admin`")
	}
}

func (e *Examination) databaseWrites(ctx context.Context, accounts *account.Service) {
	ctx = db.WithPatience(ctx, databaseTime)
	err := accounts.CommitOnSuccess(ctx, account.Operator, func(tx *account.Transaction) error {
		tx.DB.AddToTally("doctor", tx.Now, tx.Now)
		return nil
	})
	e.findInDatabase("database takes writes", err, "check the free space, and this user's right to write")
}
