package db

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/testkit"
)

// Only its mark says that a later release's table is the portal's.
func TestReplaceTakesPostgreSQLBackToAnEarlierSchema(t *testing.T) {
	ctx := t.Context()
	earlier := atSchema1(t, false)
	_, err := earlier.writer.ExecContext(ctx, changedAddresses)
	testkit.OK(t, err)
	later := atSchema1(t, true)
	testkit.OK(t, later.migrate(ctx))
	testkit.OK(t, later.Maintain(ctx, func(tx *Tx) error {
		tx.runMigration(`CREATE TABLE unheard_of (user_id BIGINT REFERENCES users)`)
		tx.exec(`CREATE TABLE someone_elses (id BIGINT)`)
		return nil
	}))

	testkit.OK(t, later.Replace(ctx, earlier))
	testkit.OK(t, later.Read(ctx, func(tx *Tx) error {
		testkit.Equal(t, "schema", tx.storedSchema(), 1)
		testkit.Equal(t, "a later release's table", tx.hasTable("unheard_of"), false)
		testkit.Equal(t, "someone else's table", tx.hasTable("someone_elses"), true)
		return nil
	}))
	testkit.OK(t, later.migrate(ctx))
	testkit.OK(t, later.Read(ctx, func(tx *Tx) error {
		oprids := values[string](tx, `SELECT oprid FROM users ORDER BY id`)
		testkit.Equal(t, "users after a second upgrade", strings.Join(oprids, " "), "OPEN HELD")
		return nil
	}))
}
