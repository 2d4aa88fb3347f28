package db

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"strings"
)

// Former is an account's profile from before its latest changes of identity. The zero value is none.
type Former struct {
	// Profile is disabled if the account has been at any time since.
	Profile
	At Instant // of the last of those changes
	// Withheld is a role that the account had, and that a pull did not give back when it enabled it.
	Withheld Role
}

// Value stores it as JSON, and none as an empty text.
func (f Former) Value() (driver.Value, error) {
	if f == (Former{}) {
		return "", nil
	}
	text, err := json.Marshal(f)
	return string(text), err
}

// Scan undoes Value.
func (f *Former) Scan(stored any) error {
	*f = Former{}
	var text sql.NullString
	if err := text.Scan(stored); err != nil || text.String == "" {
		return err
	}
	return json.Unmarshal([]byte(text.String), f)
}

// Tenure is a time for which one person had a User ID, with both ends included.
type Tenure struct {
	OPRID        string
	Since, Until Instant
}

func (t *Tenure) fields() []any { return []any{&t.OPRID, &t.Since, &t.Until} }

// FormerOPRIDs lists the User IDs that an account has been renamed from, oldest first.
func (tx *Tx) FormerOPRIDs(id UserID) []Tenure {
	return many[Tenure](tx, `SELECT oprid, began_at, ended_at FROM former_oprids WHERE user_id = ?1 ORDER BY 3`, id)
}

// FormerHolder returns the account that had a User ID at a time, and has been renamed since, or nil.
func (tx *Tx) FormerHolder(oprid string, at Instant) *User {
	return one[User](tx, users.selects+`WHERE id = (SELECT MIN(user_id) FROM former_oprids
		WHERE oprid = ?1 AND began_at <= ?2 AND ended_at >= ?2)`, oprid, at)
}

// RenamedAccounts lists the present User IDs of the accounts that have had another.
func (tx *Tx) RenamedAccounts() []string {
	return values[string](tx, `SELECT oprid FROM users WHERE id IN (SELECT user_id FROM former_oprids)`)
}

// AddFormerOPRID stores one.
func (tx *Tx) AddFormerOPRID(id UserID, t Tenure) {
	tx.exec(`INSERT INTO former_oprids (user_id, oprid, began_at, ended_at) VALUES (?1, ?2, ?3, ?4)`,
		id, t.OPRID, t.Since, t.Until)
}

// RemoveUser deletes an account with all that is its own, but for its search terms. Its ID is never used again.
func (tx *Tx) RemoveUser(id UserID) {
	tx.RemoveBelongings(id)
	tx.exec(`DELETE FROM former_oprids WHERE user_id = ?1`, id)
	tx.exec(`DELETE FROM users WHERE id = ?1`, id)
}

// UsersByTerms lists the accounts that have any of these very search terms.
func (tx *Tx) UsersByTerms(terms []string) []User {
	if len(terms) == 0 {
		return nil
	}
	return many[User](tx, users.selects+`WHERE id IN (SELECT user_id FROM search_terms
		WHERE term IN (`+marks(1, len(terms))+`)) ORDER BY id`, arguments(terms)...)
}

// addTenures keeps each User ID that has tenures to those. It is one flat CASE, since SQLite limits a chain of ORs.
func (c *conditions) addTenures(column string, tenures []Tenure) {
	if len(tenures) == 0 {
		return
	}
	var within, outside strings.Builder
	for _, t := range tenures {
		c.args = append(c.args, t.OPRID)
		when := fmt.Sprintf(" WHEN %s = ?%d", column, len(c.args))
		fmt.Fprintf(&within, "%s AND at BETWEEN %d AND %d THEN TRUE", when, t.Since, t.Until)
		outside.WriteString(when + " THEN FALSE")
	}
	c.parts = append(c.parts, "CASE"+within.String()+outside.String()+" ELSE TRUE END")
}
