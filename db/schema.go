package db

import (
	"context"
	"errors"
	"fmt"
)

// ErrNewerSchema is the fault of a database that a later release has migrated.
var ErrNewerSchema = errors.New("the database is from a newer release")

// Schema is the number of the last migration that a database has had, which is 0 if it is empty, and of the last one
// in this release.
type Schema struct{ Stored, Known int64 }

// RefuseNewer fails if the database is ahead of this release.
func (s Schema) RefuseNewer() error {
	if s.Stored > s.Known {
		return fmt.Errorf("%w (schema %d; this release knows %d): run that release, or stop every server and "+
			"`restore --force` a backup made before it", ErrNewerSchema, s.Stored, s.Known)
	}
	return nil
}

// Schema reads the version without goose, which would create its table.
func (s *Store) Schema(ctx context.Context) (schema Schema, err error) {
	err = s.Read(ctx, func(tx *Tx) error {
		schema.Known = knownSchema()
		if tx.hasTable("goose_db_version") {
			schema.Stored = tx.storedSchema()
		}
		return nil
	})
	return schema, err
}

// RequireKnownSchema faults if a later release has migrated the database since it was opened.
func (tx *Tx) RequireKnownSchema() {
	tx.Fail(Schema{Stored: tx.storedSchema(), Known: knownSchema()}.RefuseNewer())
}

func (tx *Tx) storedSchema() int64 {
	return value[int64](tx, `SELECT COALESCE(MAX(version_id), 0) FROM goose_db_version`)
}

func (tx *Tx) hasTable(name string) bool {
	if tx.postgres {
		return value[bool](tx, `SELECT to_regclass(?1) IS NOT NULL`, name)
	}
	return value[bool](tx, `SELECT COUNT(*) > 0 FROM sqlite_master WHERE type = 'table' AND name = ?1`, name)
}

// FirstReleaseProcesses counts those of OtherProcesses that are of the first release, whose names give no schema.
func (tx *Tx) FirstReleaseProcesses() int {
	return value[int](tx, `SELECT COUNT(DISTINCT application_name) FROM pg_stat_activity
		WHERE datname = current_database() AND application_name LIKE ?1 AND application_name NOT LIKE ?2`,
		applicationName+"%", "%"+schemaInName+"%")
}
