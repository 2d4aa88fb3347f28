package db

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// Again was reset and enrolled again. QUIET has a method that the record says nothing of.
const pastSignIns = `
INSERT INTO users
SELECT column1, column2, UPPER(column2), 'N', '', '', 'ncc', FALSE, FALSE, FALSE, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'Again'), (2, 'QUIET'), (3, 'NEVER')) AS v;
INSERT INTO methods VALUES
	(1, 1, 'app', '', '', 'x', NULL, 0, TRUE, 45, 0), (2, 2, 'app', '', '', 'x', NULL, 0, TRUE, 7, 0);
INSERT INTO audit VALUES
	(1, 10, 'method.enrolled', 'Again', 'Again', '', '', ''),
	(2, 10, 'signin.completed', 'Again', 'Again', '', '', ''),
	(3, 30, 'method.enrolled', 'Again', 'Again', '', '', ''),
	(4, 40, 'signin.completed', 'Again', 'Again', '', '', ''),
	(5, 50, 'signin.failed', '(visitor)', 'Again', '', '', ''),
	(6, 60, 'signin.first_step', 'NEVER', 'NEVER', '', '', '');`

func TestEarlierAccountsTakeTheirDatesFromTheRecord(t *testing.T) {
	afterUpgrade(t, pastSignIns, func(t *testing.T, tx *Tx) {
		for key, want := range map[string][2]Instant{"AGAIN": {30, 40}, "QUIET": {7, 0}, "NEVER": {0, 0}} {
			user := tx.UserByKey(key)
			kit.Equal(t, key, [2]Instant{user.EnrolledAt, user.SignedInAt}, want)
		}
	})
}

func TestAnUpgradedDatabaseTakesAuditorsAndStillChecksRoles(t *testing.T) {
	for name, onPostgres := range map[string]bool{"sqlite": false, "postgres": true} {
		t.Run(name, func(t *testing.T) {
			store := atSchema1(t, onPostgres)
			run := func(statement string) error {
				_, err := store.writer.ExecContext(t.Context(), statement)
				return err
			}
			kit.OK(t, run(pastSignIns))
			// This connection has read the old schema, and is kept from the migration.
			earlier, err := store.writer.Conn(t.Context())
			kit.OK(t, err)
			defer func() { kit.OK(t, earlier.Close()) }()
			const appoint = `UPDATE users SET role = 'auditor'`
			_, err = earlier.ExecContext(t.Context(), appoint)
			kit.Fails(t, err, "constraint")

			kit.OK(t, store.migrate(t.Context()))
			_, err = earlier.ExecContext(t.Context(), appoint)
			kit.OK(t, err)
			kit.OK(t, run(appoint))
			kit.Fails(t, run(`UPDATE users SET role = 'king'`), "constraint")
			kit.Fails(t, run(`UPDATE users SET system = TRUE`), "constraint")
			if !onPostgres {
				kit.OK(t, store.CheckFile(t.Context()))
			}
		})
	}
}
