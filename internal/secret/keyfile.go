package secret

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// CreateKeyFile writes a new key to path, mode 0600, unless the file is already there.
// Linking a finished file into place means two commands starting together agree on one key.
func CreateKeyFile(path string) error {
	err := placeKeyFile(path, NewKey()+"\n", os.Link)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

// AddKeyToFile puts a new key before those in the file. The file is whole at every moment.
func AddKeyToFile(path string) error {
	older, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("read key file: %w", err)
	}
	return placeKeyFile(path, NewKey()+"\n"+string(older), os.Rename)
}

func placeKeyFile(path, content string, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	draft, err := os.CreateTemp(dir, ".key-*")
	if err != nil {
		return fmt.Errorf("write key file: %w", err)
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(content)
	err = errors.Join(err, draft.Sync(), draft.Close())
	if err != nil {
		return fmt.Errorf("write key file: %w", err)
	}
	if err := place(draft.Name(), path); err != nil {
		return fmt.Errorf("write key file: %w", err)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return fmt.Errorf("write key file: %w", err)
	}
	return errors.Join(folder.Sync(), folder.Close())
}
