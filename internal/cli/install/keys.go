package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

// readKeys returns the keys and the name of where they came from. It makes a key file only if it may create.
func (d Data) readKeys(mayCreate bool) (ring *secret.Ring, source string, err error) {
	source = "MFA_KEY"
	text, err := secret.ReadSetting(source, d.Key, d.KeyFile)
	if err != nil {
		return nil, source, err
	}
	if text == "" {
		source = d.ownKeyPath()
		text, err = d.readOwnKey(mayCreate)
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

func (d Data) readOwnKey(mayCreate bool) (string, error) {
	path := d.ownKeyPath()
	_, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if !mayCreate {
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
func (d Data) fitKeys(ctx context.Context, store *db.Store, access Access) (*secret.Ring, error) {
	used, err := usedKeys(ctx, store)
	if err != nil {
		return nil, err
	}
	if len(used) == 0 && !access.creates() {
		return nil, errEmpty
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
				tx.AddKeyID(used[0], db.At(d.now()))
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
