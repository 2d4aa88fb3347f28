package db

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// A pull added ADDED, changed EDITED, and disabled MISSED for having no row. No pull has touched BYHAND.
// It added WANTED, whom staff have enabled since, an earlier holder of REISSUED, and the holder of SECOND,
// whose earlier holder staff had enabled.
const pulledBefore = `
INSERT INTO users
SELECT column1, column2, column2, 'N', '', '', 'employee', FALSE, FALSE, FALSE, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'ADDED'), (2, 'EDITED'), (3, 'MISSED'), (4, 'BYHAND'), (5, 'WANTED'), (6, 'REISSUED'),
	(7, 'SECOND')) AS v;
UPDATE users SET created_at = 35 WHERE id IN (6, 7);
INSERT INTO audit VALUES
	(1, 10, 'account.added', '(roster)', 'ADDED', '', '', ''),
	(2, 20, 'account.profile_changed', '(roster)', 'EDITED', '', '', ''),
	(3, 90, 'account.disabled', '(roster)', 'MISSED', '', '', ''),
	(4, 30, 'account.added', '(roster)', 'WANTED', '', '', ''),
	(5, 30, 'account.added', '(roster)', 'REISSUED', '', '', ''),
	(6, 35, 'account.enabled', 'BOSS', 'WANTED', '', '', ''),
	(7, 30, 'account.enabled', 'BOSS', 'SECOND', '', '', ''),
	(8, 35, 'account.added', '(roster)', 'SECOND', '', '', ''),
	(9, 40, 'account.added', '(command line)', 'BYHAND', '', '', '');`

func TestTheUpgradeLearnsWhomPullsListedAndWhatTimeItWas(t *testing.T) {
	afterUpgrade(t, pulledBefore, func(t *testing.T, tx *Tx) {
		for key, want := range map[string]bool{
			"ADDED": true, "EDITED": true, "MISSED": false, "BYHAND": false, "WANTED": false, "REISSUED": false,
			"SECOND": true,
		} {
			kit.Equal(t, key, tx.UserByKey(key).Pulled, want)
		}
		kit.Equal(t, "the clock", tx.SweepClock(), SweepClock{TrustedAt: 40})
	})
}

func TestTheUpgradeFollowsAnAccountThroughARename(t *testing.T) {
	for _, onPostgres := range []bool{false, true} {
		store := atSchema1(t, onPostgres)
		_, err := store.writer.ExecContext(t.Context(), pulledBefore)
		kit.OK(t, err)
		provider, err := store.migrator()
		kit.OK(t, err)
		_, err = provider.UpTo(t.Context(), 3)
		kit.OK(t, err)
		_, err = store.writer.ExecContext(t.Context(), `
			INSERT INTO former_oprids SELECT id, oprid, created_at, 100 FROM users;
			UPDATE users SET oprid = oprid || '2'`)
		kit.OK(t, err)
		kit.OK(t, store.migrate(t.Context()))
		kit.OK(t, store.Read(t.Context(), func(tx *Tx) error {
			kit.Equal(t, "ADDED", tx.User(1).Pulled, true)
			kit.Equal(t, "WANTED", tx.User(5).Pulled, false)
			return nil
		}))
	}
}
