package db

import (
	"database/sql"
	"path/filepath"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// atSchema1 is an empty database as the first release made it.
func atSchema1(t *testing.T, onPostgres bool) *Store {
	driver := "sqlite3"
	source := filepath.Join(t.TempDir(), "mfa.db")
	if onPostgres {
		driver = "pgx"
		source = postgres.Database(t)
	}
	handle, err := sql.Open(driver, source)
	kit.OK(t, err)
	t.Cleanup(func() { _ = handle.Close() })
	store := &Store{writer: handle, readers: handle, postgres: onPostgres}
	provider, err := store.migrator()
	kit.OK(t, err)
	_, err = provider.UpTo(t.Context(), 1)
	kit.OK(t, err)
	return store
}

// Both users had their address changed at 1000. HELD has since reported that, and OPEN still has the link.
const changedAddresses = `
INSERT INTO users VALUES
	(1, 'OPEN', 'OPEN', 'O', 'new@x.example', '', 'employee', FALSE, FALSE, FALSE, 'e1', '', 0, 0, 0, NULL, 0, 0,
		'', 0, TRUE, 1),
	(2, 'HELD', 'HELD', 'H', 'new@x.example', '', 'employee', FALSE, FALSE, FALSE, 'e2', '', 0, 0, 0, NULL, 0, 0,
		'reported', 0, TRUE, 1);
INSERT INTO messages
	(user_id, channel, topic, lane, ref, shown_to, state, fault, answered, attempts, due_at, created_at)
VALUES
	(1, 'email', 'account.email_changed', '', '', 'new@x.example', 'sent', '', FALSE, 1, 0, 1000),
	(1, 'email', 'account.email_changed', '', '', 'old@x.example', 'sent', '', FALSE, 1, 0, 1000),
	(1, 'email', 'method.added', '', '', 'new@x.example', 'sent', '', FALSE, 1, 0, 2000),
	(2, 'email', 'account.email_changed', '', '', 'old@x.example', 'sent', '', FALSE, 1, 0, 1000),
	(2, 'email', 'account.reported', '', '', 'new@x.example', 'sent', '', FALSE, 1, 0, 3000);
INSERT INTO links VALUES ('a', 1, 'report', 1000, 9000), ('b', 1, 'report', 2000, 5000);`

// afterUpgrade puts rows in a database of the first release, migrates it, and looks.
func afterUpgrade(t *testing.T, rows string, look func(*testing.T, *Tx)) {
	for name, onPostgres := range map[string]bool{"sqlite": false, "postgres": true} {
		t.Run(name, func(t *testing.T) {
			store := atSchema1(t, onPostgres)
			_, err := store.writer.ExecContext(t.Context(), rows)
			kit.OK(t, err)
			kit.OK(t, store.migrate(t.Context()))
			kit.OK(t, store.Read(t.Context(), func(tx *Tx) error {
				look(t, tx)
				return nil
			}))
		})
	}
}

func TestReportsFromBeforeTheUpgradeDisputeAnAddressToo(t *testing.T) {
	afterUpgrade(t, changedAddresses, func(t *testing.T, tx *Tx) {
		later := tx.LastLink(1, LinkReport, 0)
		kit.Equal(t, "a later notice's address", later.FormerEmail, "new@x.example")
		kit.Equal(t, "its topic", later.Topic, "method.added")
		change := tx.LastLink(1, LinkReport, 6000)
		kit.Equal(t, "the change's address", change.FormerEmail, "old@x.example")
		kit.Equal(t, "its eAuth ID", change.FormerEAuthID, "e1")
		kit.Equal(t, "disputes without a report", len(tx.Disputes(1)), 0)
		kit.Equal(t, "disputes with one", len(tx.Disputes(2)), 1)
		kit.Equal(t, "the former address", tx.Disputes(2)[0].Former, "old@x.example")
	})
}

// Each account is disabled, and is named for what its record shows.
const disablings = `
INSERT INTO users
SELECT column1, column2, column2, 'N', '', '', 'employee', FALSE, FALSE, TRUE, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'BORN'), (2, 'BULK'), (3, 'BATCH'), (4, 'STAFF'), (5, 'BOTH'), (6, 'NOTHING')) AS v;
INSERT INTO audit VALUES
	(1, 10, 'account.added', '(command line)', 'BORN', '', 'Employee, Disabled', ''),
	(2, 10, 'account.added', '(command line)', 'BOTH', '', 'Employee, Disabled', ''),
	(3, 20, 'account.disabled', 'BOSS', 'BULK', '', '', ''),
	(4, 30, 'account.disabled', 'BOSS', 'BATCH', '', '', ''),
	(5, 30, 'account.role_changed', 'BOSS', 'STAFF', '', '', ''),
	(6, 40, 'account.disabled', '(command line)', 'STAFF', '', '', ''),
	(7, 41, 'roster.imported', '(command line)', '', '', '', ''),
	(8, 50, 'account.enabled', 'BOSS', 'BOTH', '', '', ''),
	(9, 60, 'account.disabled', 'BOSS', 'BOTH', '', '', '');
INSERT INTO messages
	(user_id, channel, topic, lane, ref, shown_to, state, fault, answered, attempts, due_at, created_at)
VALUES
	(2, 'email', 'account.disabled', 'bulk-notices', '', '', 'sent', '', FALSE, 1, 0, 20),
	(4, 'email', 'account.disabled', 'notices', '', '', 'sent', '', FALSE, 1, 0, 40);`

func TestAnEarlierDisablingIsAnImportsOnlyWhereTheRecordShowsIt(t *testing.T) {
	afterUpgrade(t, disablings, func(t *testing.T, tx *Tx) {
		for _, key := range []string{"BORN", "BULK", "BATCH"} {
			kit.Equal(t, key, tx.UserByKey(key).DisabledBy, DisabledByRoster)
		}
		for _, key := range []string{"STAFF", "BOTH", "NOTHING"} {
			kit.Equal(t, key, tx.UserByKey(key).DisabledBy, "")
		}
	})
}
