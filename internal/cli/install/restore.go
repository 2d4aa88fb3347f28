package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

// Restoration is a backup to restore, and who is told of what happens on the way.
type Restoration struct {
	File string
	// Force replaces a database that is already there.
	Force bool
	// OnBrokenChain is told what is wrong with the backup's audit record.
	OnBrokenChain func(error)
	// OnSetAside is told where the replaced SQLite database is kept, even if the restore then fails.
	OnSetAside func(path string)
	// OnUndone is told of each list of accounts that the restore lets back in, and OnUnreadable why there can be none.
	OnUndone     func(UndoneList)
	OnUnreadable func(error)
	// OnEarlierLists is told the names of those that an earlier restore left in the data folder.
	OnEarlierLists func([]string)
}

// Restore puts a backup in place. It works on a copy, so that the backup is never changed and the database only by a
// file that has passed.
func (d Data) Restore(ctx context.Context, r Restoration) error {
	postgres, err := d.postgresURL()
	if err != nil {
		return err
	}
	backup, err := os.Open(r.File)
	if err != nil {
		return err
	}
	defer func() { _ = backup.Close() }()
	info, err := backup.Stat()
	if err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name the backup file in it", r.File)
	}
	if err := os.MkdirAll(d.DataDir, 0o700); err != nil {
		return fmt.Errorf("MFA_DATA_DIR must be a folder that this user can write: %w", err)
	}
	return withDraft(d.DataDir, func(draft *os.File) error {
		if _, err := io.Copy(draft, backup); err != nil {
			return err
		}
		store, err := db.OpenSQLite(ctx, draft.Name())
		if err != nil {
			return fmt.Errorf("%s is not a backup that this release can restore: %w", r.File, err)
		}
		prepared, err := d.prepareBackup(ctx, r, store)
		if err == nil {
			err = d.makeWay(ctx, r, prepared, postgres)
		}
		if err == nil && postgres != "" {
			err = d.intoPostgres(ctx, store)
		}
		err = errors.Join(err, store.Close(), draft.Sync())
		if err == nil && postgres == "" {
			err = d.intoSQLite(r, draft.Name())
		}
		return err
	})
}

func (d Data) prepareBackup(ctx context.Context, r Restoration, store *db.Store) (b preparedBackup, err error) {
	if err := store.CheckFile(ctx); err != nil {
		return b, fmt.Errorf("%s is damaged; use another backup: %w", r.File, err)
	}
	keys, err := d.fitKeys(ctx, store, MustExist)
	if errors.Is(err, ErrNoDatabase) {
		return b, fmt.Errorf("%s is not a backup of this program's database", r.File)
	}
	if err != nil {
		return b, err
	}
	if err := audit.CatchUp(ctx, store, keys); err != nil {
		return b, err
	}
	b.store = store
	err = store.Read(ctx, func(tx *db.Tx) error {
		for _, event := range tx.NewestEvents(db.EventQuery{}, 1) {
			b.last = event
		}
		return nil
	})
	accounts := d.newAccounts(store, keys)
	if err := cmp.Or(err, d.catchUpWithRotations(ctx, accounts)); err != nil {
		return b, err
	}
	// A broken chain is evidence to keep, and no reason to stay down.
	if _, err := audit.Verify(ctx, store, accounts.Keys, ""); err != nil {
		r.OnBrokenChain(err)
	}
	return b, accounts.MarkRestored(ctx)
}

// catchUpWithRotations moves a backup from before a rotation to the newest key, so that no retired one is used again.
func (d Data) catchUpWithRotations(ctx context.Context, accounts *account.Service) error {
	used, err := usedKeys(ctx, accounts.Store)
	if err != nil {
		return err
	}
	listed, _, err := d.readKeys(false)
	if err == nil && !slices.Contains(used, listed.IDs()[0]) {
		_, err = accounts.Reseal(ctx, listed)
	}
	return err
}

// makeWay refuses to replace a database unasked or in use, and lists what replacing it undoes.
func (d Data) makeWay(ctx context.Context, r Restoration, b preparedBackup, postgres string) (err error) {
	place := location{url: postgres, path: d.databasePath()}
	occupied := exists(place.path)
	switch {
	case postgres != "":
		occupied, err = d.checkPostgres(ctx, r.Force, "add --force to replace it")
	case occupied && !r.Force:
		err = fmt.Errorf("there is already a database at %s; add --force to replace it", place.path)
	case db.SQLiteInUse(ctx, place.path):
		err = errServing
	}
	if err != nil {
		return err
	}
	// The database that an earlier restore replaced knew of accounts that this one does not.
	if earlier, _ := fs.Glob(os.DirFS(d.DataDir), "restore-*.txt"); len(earlier) > 0 {
		r.OnEarlierLists(earlier)
	}
	if !occupied {
		r.OnUnreadable(errors.New("there is none"))
		return nil
	}
	return d.listUndone(ctx, r, b, place)
}

func (d Data) intoSQLite(r Restoration, draft string) error {
	path := d.databasePath()
	aside, err := setAside(path, ".replaced-")
	if err != nil {
		return err
	}
	if exists(aside) {
		r.OnSetAside(aside)
	}
	return os.Rename(draft, path)
}
