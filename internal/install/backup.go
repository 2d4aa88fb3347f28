package install

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"empowhr-mfa/internal/account"
)

// Backup writes a consistent copy of the database to a new file.
func (d Data) Backup(ctx context.Context, file string) error {
	if exists(file) {
		return fmt.Errorf("%s is already there, and a backup overwrites nothing; choose another name", file)
	}
	return d.With(ctx, MustExist, func(accounts *account.Service) error {
		return withDraft(filepath.Dir(file), func(draft *os.File) error {
			if err := errors.Join(accounts.Store.Backup(ctx, draft.Name()), draft.Sync()); err != nil {
				return err
			}
			return os.Rename(draft.Name(), file)
		})
	})
}
