package audit

import (
	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

// Breaks lists the rows of a stretch of the record that do not follow from the row before. It takes the first on trust.
func Breaks(keys *secret.Ring, stretch []db.Event) (broken []db.Event) {
	rows := rowChecker{keys: keys}
	for i := 1; i < len(stretch); i++ {
		if !rows.follows(stretch[i-1].MAC, &stretch[i]) {
			broken = append(broken, stretch[i])
		}
	}
	return broken
}
