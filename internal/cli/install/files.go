package install

import (
	"errors"
	"fmt"
	"os"
	"time"
)

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// withDraft lends an empty, private file, and deletes it unless it has been renamed.
func withDraft(dir string, use func(*os.File) error) error {
	draft, err := os.CreateTemp(dir, ".mfa-draft-*")
	if err != nil {
		return fmt.Errorf("%s must be a folder that this user can write: %w", dir, errors.Unwrap(err))
	}
	defer func() {
		_ = draft.Close()
		for _, suffix := range sqliteFiles {
			os.Remove(draft.Name() + suffix)
		}
	}()
	return use(draft)
}

// sqliteFiles is the endings of a database's file and of its journal's.
var sqliteFiles = []string{"-wal", "-shm", ""}

// stampFormat puts a time in a file's name.
const stampFormat = "20060102-150405.000"

// setAside renames an SQLite database and its journal, adding the mark and the time.
func setAside(path, mark string) (aside string, err error) {
	aside = path + mark + time.Now().UTC().Format(stampFormat)
	for _, suffix := range sqliteFiles {
		err := os.Rename(path+suffix, aside+suffix)
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return "", err
		}
	}
	return aside, nil
}
