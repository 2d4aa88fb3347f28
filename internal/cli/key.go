package cli

import (
	"errors"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/secret"
)

type keyCommands struct {
	Rotate keyRotate `cmd:"" help:"Reseal everything with a new key. Stop the servers first."`
}

type keyRotate struct{}

func (keyRotate) Run(c *call) error {
	postgres, err := c.data.postgresURL()
	if err != nil {
		return err
	}
	if postgres == "" && db.SQLiteInUse(c.ctx, c.data.databasePath()) {
		return errServing
	}
	return c.withData(MustExist, func(accounts *account.Service) error {
		if postgres != "" {
			if err := aloneInPostgres(c, accounts.Store); err != nil {
				return err
			}
		}
		keys, err := withNewKey(c, accounts.Store)
		if err != nil {
			return err
		}
		count, err := accounts.Reseal(c.ctx, keys)
		if err == nil {
			c.say("resealed %s with key %s; back up the keys now, and keep the older ones: "+
				"they read the audit record and earlier backups",
				limit.Count(count, "value"), keys.IDs()[0])
		}
		return err
	})
}

// withNewKey returns the keys, led by one that the database has not used: the operator's, one left by an interrupted
// rotation, or else one made now. It is safe on disk before anything is sealed with it.
func withNewKey(c *call, store *db.Store) (*secret.Ring, error) {
	used, err := usedKeys(c.ctx, store)
	if err != nil {
		return nil, err
	}
	keys, source, err := c.data.readKeys(MustExist)
	switch {
	case err != nil || !slices.Contains(used, keys.IDs()[0]):
		return keys, err
	case source != c.data.ownKeyPath():
		return nil, errors.New("MFA_KEY holds no new key: put one first, before the others and a comma " +
			"(`openssl rand -base64 32` makes one), and run this again")
	}
	if err := secret.AddKeyToFile(source); err != nil {
		return nil, err
	}
	keys, _, err = c.data.readKeys(MustExist)
	return keys, err
}
