package install_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

var postgres kit.Postgres

func TestMain(m *testing.M) {
	status := m.Run()
	postgres.Close()
	os.Exit(status)
}

// onBothDatabases gives a test an installation that has not been started.
func onBothDatabases(t *testing.T, test func(*testing.T, install.Data)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, install.Data{DataDir: t.TempDir()}) })
	t.Run("postgres", func(t *testing.T) {
		test(t, install.Data{DataDir: t.TempDir(), DatabaseURL: postgres.Database(t)})
	})
}

func open(t *testing.T, data install.Data, access install.Access) error {
	return data.With(t.Context(), access, func(*account.Service) error { return nil })
}

func addUser(t *testing.T, data install.Data, oprid string) {
	t.Helper()
	kit.OK(t, data.With(t.Context(), install.MayCreate, func(accounts *account.Service) error {
		return accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			_, err := tx.Create(account.Profile{OPRID: oprid, Name: "Sample", Role: account.Employee})
			return err
		})
	}))
}

func hasUser(t *testing.T, data install.Data, oprid string) (found bool) {
	t.Helper()
	kit.OK(t, data.With(t.Context(), install.AsItIs, func(accounts *account.Service) error {
		return accounts.Read(t.Context(), func(tx *account.Transaction) error {
			found = tx.DB.UserByKey(account.Key(oprid)) != nil
			return nil
		})
	}))
	return found
}

func withKey(data install.Data, key string) install.Data {
	data.Key = key
	return data
}

func keyPath(data install.Data) string { return filepath.Join(data.DataDir, "mfa.key") }

func TestAWrongKeyOrANewerDatabaseStopsTheStart(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, data install.Data) {
		addUser(t, data, "JDOE")
		kept := keyPath(data) + ".kept"
		kit.OK(t, os.Rename(keyPath(data), kept))
		kit.Fails(t, open(t, data, install.Serving), "the key is missing")
		_, err := os.Stat(keyPath(data))
		kit.Is(t, "no new key is made", err, os.ErrNotExist)
		kit.Fails(t, open(t, withKey(data, secret.NewKey()), install.Serving), "wrong key")
		data.KeyFile = kept
		kit.Equal(t, "the user is read with the key's file", hasUser(t, data, "JDOE"), true)

		driver, source := "pgx", data.DatabaseURL
		if source == "" {
			driver, source = "sqlite3", filepath.Join(data.DataDir, "mfa.db")
		}
		database, err := sql.Open(driver, source)
		kit.OK(t, err)
		_, err = database.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`)
		kit.OK(t, err)
		kit.OK(t, database.Close())
		kit.Fails(t, open(t, data, install.Serving), "from a newer release")
	})
}
