package ruletest

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/testkit"
)

// emptyDatabase is migrated once, since that costs more than most tests.
var emptyDatabase = sync.OnceValues(func() ([]byte, error) {
	folder, err := os.MkdirTemp("", "empty-database")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "mfa.db")
	store, err := db.OpenSQLite(context.Background(), path)
	if err != nil {
		return nil, err
	}
	if err := store.Close(); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
})

// PutEmptyDatabase writes a migrated SQLite database into a folder, and returns its path.
func PutEmptyDatabase(t testing.TB, folder string) string {
	t.Helper()
	content, err := emptyDatabase()
	testkit.OK(t, err)
	path := filepath.Join(folder, "mfa.db")
	testkit.OK(t, os.WriteFile(path, content, 0o600))
	return path
}
