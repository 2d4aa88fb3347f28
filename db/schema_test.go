package db

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// Only its mark says that a later release's table is the portal's.
func TestReplaceTakesPostgreSQLBackToAnEarlierSchema(t *testing.T) {
	ctx := t.Context()
	earlier := atSchema1(t, false)
	_, err := earlier.writer.ExecContext(ctx, changedAddresses)
	kit.OK(t, err)
	later := atSchema1(t, true)
	kit.OK(t, later.migrate(ctx))
	kit.OK(t, later.Maintain(ctx, func(tx *Tx) error {
		tx.runMigration(`CREATE TABLE unheard_of (user_id BIGINT REFERENCES users)`)
		tx.exec(`CREATE TABLE someone_elses (id BIGINT)`)
		return nil
	}))

	kit.OK(t, later.Replace(ctx, earlier))
	kit.OK(t, later.Read(ctx, func(tx *Tx) error {
		kit.Equal(t, "schema", tx.storedSchema(), 1)
		kit.Equal(t, "a later release's table", tx.hasTable("unheard_of"), false)
		kit.Equal(t, "someone else's table", tx.hasTable("someone_elses"), true)
		return nil
	}))
	kit.OK(t, later.migrate(ctx))
	kit.OK(t, later.Read(ctx, func(tx *Tx) error {
		oprids := values[string](tx, `SELECT oprid FROM users ORDER BY id`)
		kit.Equal(t, "users after a second upgrade", strings.Join(oprids, " "), "OPEN HELD")
		return nil
	}))
}
