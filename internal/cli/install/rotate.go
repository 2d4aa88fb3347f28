package install

import (
	"context"
	"errors"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
)

// Rotation is what a key rotation did.
type Rotation struct {
	KeyID    string
	Resealed int
}

// RotateKey reseals everything with a new key. It refuses while a server has the database open.
func (d Data) RotateKey(ctx context.Context) (Rotation, error) {
	postgres, err := d.postgresURL()
	if err != nil {
		return Rotation{}, err
	}
	if postgres == "" && db.SQLiteInUse(ctx, d.databasePath()) {
		return Rotation{}, errServing
	}
	var rotation Rotation
	err = d.With(ctx, MustExist, func(accounts *account.Service) error {
		if postgres != "" {
			if err := aloneInPostgres(ctx, accounts.Store); err != nil {
				return err
			}
		}
		keys, err := d.withNewKey(ctx, accounts.Store)
		if err != nil {
			return err
		}
		rotation.KeyID = keys.IDs()[0]
		rotation.Resealed, err = accounts.Reseal(ctx, keys)
		return err
	})
	return rotation, err
}

// withNewKey returns the keys, led by one that the database has not used: the operator's, one left by an interrupted
// rotation, or else one made now. It is safe on disk before anything is sealed with it.
func (d Data) withNewKey(ctx context.Context, store *db.Store) (*secret.Ring, error) {
	used, err := usedKeys(ctx, store)
	if err != nil {
		return nil, err
	}
	keys, source, err := d.readKeys(false)
	switch {
	case err != nil || !slices.Contains(used, keys.IDs()[0]):
		return keys, err
	case source != d.ownKeyPath():
		return nil, errors.New("MFA_KEY holds no new key: put one first, before the others and a comma " +
			"(`openssl rand -base64 32` makes one), and run this again")
	}
	if err := secret.AddKeyToFile(source); err != nil {
		return nil, err
	}
	keys, _, err = d.readKeys(false)
	return keys, err
}
