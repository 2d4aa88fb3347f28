package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// allTables lists every table of ours, each after those it refers to.
var allTables = []string{"keys", "users", "search_terms", "methods", "sessions", "challenges", "messages", "consents",
	"links", "disputes", "tallies", "jobs", "job_chunks", "job_outputs",
	"audit", "audit_head", "audit_start", "setup_codes", "setup_checks",
	"password_charges", "mail_pace", "failures", "audit_waiting",
	"pulls", "pull_rejects", "waiting_changes",
	"former_oprids", "known_browsers", "alerts", "alert_accounts", "alert_watch", "sweep_clock"}

// numbered lists the tables whose IDs PostgreSQL counts apart from their rows.
var numbered = []string{"keys", "users", "methods", "sessions", "messages", "disputes", "jobs", "setup_codes",
	"password_charges", "failures", "audit_waiting", "known_browsers", "alerts"}

// Backup writes the database, as of one moment, to an SQLite file that exists and is empty.
func (s *Store) Backup(ctx context.Context, path string) error {
	if !s.postgres {
		if _, err := s.writer.ExecContext(ctx, `VACUUM INTO ?1`, path); err != nil {
			return fmt.Errorf("database: %w", err)
		}
		return nil
	}
	createPrivately(path)
	file, err := ConnectSQLite(ctx, path)
	if err != nil {
		return err
	}
	return errors.Join(file.Replace(ctx, s), file.Close())
}

// Replace makes this database a copy of another as of one moment, in one transaction. It takes the other's schema,
// whether its own is earlier or later. On SQLite it must be empty.
func (s *Store) Replace(ctx context.Context, with *Store) error {
	snapshot, err := with.readers.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return fmt.Errorf("database: %w", err)
	}
	defer func() { _ = snapshot.Rollback() }()
	source := &Tx{ctx: ctx, conn: snapshot, postgres: with.postgres}
	source.RequireKnownSchema()
	version := source.storedSchema()
	tables := slices.DeleteFunc(slices.Clone(allTables), func(name string) bool { return !source.hasTable(name) })
	if source.fault != nil {
		return source.fault
	}
	if err := s.migrateTo(ctx, version); err != nil {
		return err
	}
	return s.Maintain(ctx, func(tx *Tx) error {
		if s.postgres && tx.storedSchema() > version {
			tx.rebuild(version)
		} else if s.postgres {
			tx.exec(`TRUNCATE ` + strings.Join(tables, ", "))
		}
		for _, name := range tables {
			tx.check(copyTable(ctx, snapshot, tx, name))
			if s.postgres && slices.Contains(numbered, name) {
				tx.exec(`SELECT setval(pg_get_serial_sequence('` + name + `', 'id'), COALESCE(MAX(id), 0) + 1, false)
					FROM ` + name)
			}
		}
		return nil
	})
}

func copyTable(ctx context.Context, from *sql.Tx, to *Tx, name string) error {
	rows, err := from.QueryContext(ctx, `SELECT * FROM `+name)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	var tuples []string
	var args []any
	flush := func() {
		if len(tuples) > 0 {
			target := name + ` (` + strings.Join(columns, ", ") + `)`
			to.exec(`INSERT INTO `+target+` VALUES `+strings.Join(tuples, ", "), args...)
		}
		tuples = tuples[:0]
		args = args[:0]
	}
	cells := make([]any, len(columns))
	into := make([]any, len(columns))
	for i := range cells {
		into[i] = &cells[i]
	}
	for to.fault == nil && rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		tuples = append(tuples, "("+marks(len(args)+1, len(columns))+")")
		args = append(args, cells...)
		if len(args) >= 250 {
			flush()
		}
	}
	flush()
	return rows.Err()
}

// CheckFile has SQLite read every page of its file.
func (s *Store) CheckFile(ctx context.Context) error {
	return s.Read(ctx, func(tx *Tx) error {
		found := value[string](tx, `PRAGMA integrity_check(1)`)
		if found != "ok" {
			return errors.New(found)
		}
		return nil
	})
}

// SQLiteInUse reports whether any process has the file open: in WAL mode each holds a lock that bars an exclusive one.
func SQLiteInUse(ctx context.Context, path string) bool {
	probe, err := sql.Open("sqlite3", fileURL(path)+"?mode=rw&_locking_mode=EXCLUSIVE&_busy_timeout=200")
	if err != nil {
		return false
	}
	defer func() { _ = probe.Close() }()
	_, err = probe.ExecContext(ctx, `BEGIN EXCLUSIVE; COMMIT`)
	return IsLocked(err)
}

// OtherProcesses counts the portal's other processes that are connected to this PostgreSQL database.
func (tx *Tx) OtherProcesses() int {
	return value[int](tx, `SELECT COUNT(DISTINCT application_name) FROM pg_stat_activity
		WHERE datname = current_database() AND application_name LIKE ?1
		AND application_name <> current_setting('application_name')`, applicationName+"%")
}

// ForgetAccess ends every session and voids every link, set-up code, known browser and upload. A backup holds some that
// were spent since.
func (tx *Tx) ForgetAccess(why Reason) {
	tx.VoidAllCodes()
	tx.exec(`UPDATE sessions SET ended = ?1 WHERE ended = ''`, why)
	tx.exec(`DELETE FROM links`)
	tx.exec(`DELETE FROM known_browsers`)
	tx.exec(`DELETE FROM jobs`)
}
