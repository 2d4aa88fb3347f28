package db

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

const pastTerms = `
INSERT INTO users
SELECT column1, column2, column2, 'N', '', '', 'employee', FALSE, FALSE, FALSE, '', '',
	0, 0, 0, NULL, 0, 0, '', 0, TRUE, 1
FROM (VALUES (1, 'PLAIN'), (2, 'STROKED'), (3, 'LONG')) AS v;
INSERT INTO search_terms (term, user_id) VALUES
	('a b c d e f', 1), ('michał sørensen', 2), ('stroked', 2), ('a b c d e f g', 3);`

func TestTermsThatAreNowSpelledDifferentlyAreMadeAgain(t *testing.T) {
	afterUpgrade(t, pastTerms, func(t *testing.T, tx *Tx) {
		terms := values[string](tx, `SELECT term FROM search_terms`)
		kit.Equal(t, "terms kept", strings.Join(terms, ","), "a b c d e f")
		kit.Equal(t, "accounts to index", len(tx.Unindexed(2, 0, 10)), 2)
	})
}
