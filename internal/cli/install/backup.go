package install

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Backup writes a consistent copy of the database to a new file. An earlier schema stays as it is, so that the
// release that made it can restore the copy.
func (d Data) Backup(ctx context.Context, file string) error {
	if exists(file) {
		return fmt.Errorf("%s is already there, and a backup overwrites nothing; choose another name", file)
	}
	accounts, err := d.Open(ctx, copying)
	if err != nil {
		return err
	}
	err = withDraft(filepath.Dir(file), func(draft *os.File) error {
		if err := errors.Join(accounts.Store.Backup(ctx, draft.Name()), draft.Sync()); err != nil {
			return err
		}
		return os.Rename(draft.Name(), file)
	})
	return errors.Join(err, accounts.Store.Close())
}
