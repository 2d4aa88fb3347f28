package db

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// Twice left, came back and left again. The record does not say how BACK or QUIET came to be disabled.
const pastLeavers = `
INSERT INTO users
SELECT column1, column2, UPPER(column2), 'N', '', '', 'employee', FALSE, FALSE, column3, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'Twice', TRUE), (2, 'BORN', TRUE), (3, 'BACK', TRUE), (4, 'QUIET', TRUE), (5, 'HERE', FALSE)) AS v;
INSERT INTO audit VALUES
	(1, 10, 'account.disabled', '', 'Twice', '', '', ''),
	(2, 20, 'account.enabled', '', 'Twice', '', '', ''),
	(3, 30, 'account.disabled', '', 'Twice', '', '', ''),
	(4, 40, 'account.added', '', 'BORN', '', 'Employee, Disabled', ''),
	(5, 50, 'account.disabled', '', 'BACK', '', '', ''),
	(6, 60, 'account.enabled', '', 'BACK', '', '', ''),
	(7, 70, 'account.added', '', 'QUIET', '', 'Employee', ''),
	(8, 80, 'account.disabled', '', 'HERE', '', '', ''),
	(9, 90, 'signin.failed', '', 'Twice', '', '', '');`

func TestEarlierLeaversAreNeverDatedTooEarly(t *testing.T) {
	afterUpgrade(t, pastLeavers, func(t *testing.T, tx *Tx) {
		for key, want := range map[string]Instant{"TWICE": 30, "BORN": 40, "BACK": 90, "QUIET": 90, "HERE": 0} {
			kit.Equal(t, key, tx.UserByKey(key).DisabledAt, want)
		}
	})
}
