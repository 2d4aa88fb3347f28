package db

import (
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// After a restore, a table that is left out would hand out IDs that its rows already have.
func TestEveryTableThatNumbersItsRowsIsListed(t *testing.T) {
	store, _ := twoPostgresServers(t)
	write(t, store, func(tx *Tx) {
		found := values[string](tx, `SELECT table_name FROM information_schema.columns
			WHERE is_identity = 'YES' AND column_name = 'id' AND table_name <> 'goose_db_version' ORDER BY 1`)
		listed := slices.Sorted(slices.Values(numbered))
		kit.Equal(t, "tables", strings.Join(listed, " "), strings.Join(found, " "))
	})
}
