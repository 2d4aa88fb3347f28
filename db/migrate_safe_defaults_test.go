package db

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// A pull added ADDED, changed EDITED, and disabled MISSED for having no row. No pull has touched BYHAND.
// It added WANTED, whom staff have enabled since, and an earlier holder of REISSUED.
const pulledBefore = `
INSERT INTO users
SELECT column1, column2, column2, 'N', '', '', 'employee', FALSE, FALSE, FALSE, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'ADDED'), (2, 'EDITED'), (3, 'MISSED'), (4, 'BYHAND'), (5, 'WANTED'), (6, 'REISSUED')) AS v;
UPDATE users SET created_at = 35 WHERE id = 6;
INSERT INTO audit VALUES
	(1, 10, 'account.added', '(roster)', 'ADDED', '', '', ''),
	(2, 20, 'account.profile_changed', '(roster)', 'EDITED', '', '', ''),
	(3, 90, 'account.disabled', '(roster)', 'MISSED', '', '', ''),
	(4, 30, 'account.added', '(roster)', 'WANTED', '', '', ''),
	(5, 30, 'account.added', '(roster)', 'REISSUED', '', '', ''),
	(6, 35, 'account.enabled', 'BOSS', 'WANTED', '', '', ''),
	(7, 40, 'account.added', '(command line)', 'BYHAND', '', '', '');`

func TestTheUpgradeLearnsWhomPullsListedAndWhatTimeItWas(t *testing.T) {
	afterUpgrade(t, pulledBefore, func(t *testing.T, tx *Tx) {
		for key, want := range map[string]bool{
			"ADDED": true, "EDITED": true, "MISSED": false, "BYHAND": false, "WANTED": false, "REISSUED": false,
		} {
			kit.Equal(t, key, tx.UserByKey(key).Pulled, want)
		}
		kit.Equal(t, "the clock", tx.SweepClock(), SweepClock{TrustedAt: 40})
	})
}
