package db

import (
	"fmt"
	"slices"
	"strings"
)

// Term is something that an account can be found by, from its beginning.
type Term struct {
	Text   string
	UserID UserID
}

// AddTerms stores terms. Those already stored are passed over.
func (tx *Tx) AddTerms(terms []Term) {
	for chunk := range slices.Chunk(terms, 50) {
		tuples := make([]string, len(chunk))
		args := make([]any, 0, 2*len(chunk))
		for i, term := range chunk {
			tuples[i] = "(" + marks(len(args)+1, 2) + ")"
			args = append(args, term.Text, term.UserID)
		}
		tx.exec(
			`INSERT INTO search_terms (term, user_id) VALUES `+strings.Join(tuples, ", ")+` ON CONFLICT DO NOTHING`,
			args...)
	}
}

// RemoveTerms undoes AddTerms.
func (tx *Tx) RemoveTerms(terms []Term) {
	for _, term := range terms {
		tx.exec(`DELETE FROM search_terms WHERE term = ?1 AND user_id = ?2`, term.Text, term.UserID)
	}
}

// match is the part of an account that is searched and listed.
type match User

func (m *match) fields() []any {
	return []any{&m.ID, &m.OPRID, &m.Name, &m.Email, &m.EmplID, &m.Role, &m.PIV, &m.System, &m.Disabled}
}

const selectMatches = `SELECT id, oprid, name, email, emplid, role, piv, system, disabled FROM users `

func asUsers(matches []match) []User {
	list := make([]User, len(matches))
	for i, m := range matches {
		list[i] = User(m)
	}
	return list
}

// TermHolders lists the accounts of the first terms that begin with prefix, in the terms' order. An account comes
// once for each of its terms that does.
func (tx *Tx) TermHolders(prefix string, limit int) []UserID {
	return tx.TermHoldersWith(prefix, nil, limit, limit)
}

// Listed returns these accounts, in no order. Only their IDs and the profile's searched and listed fields are filled
// in.
func (tx *Tx) Listed(ids []UserID) []User {
	return asUsers(many[match](tx, selectMatches+`WHERE id IN (`+marks(1, len(ids))+`)`, arguments(ids)...))
}

// Unindexed lists accounts made before a time whose terms are not stored yet, in order of ID from the one after a
// given one. They are filled in as by Listed.
func (tx *Tx) Unindexed(before Instant, after UserID, limit int) []User {
	found := many[match](tx, selectMatches+`WHERE NOT findable AND created_at <= ?1 AND id > ?2 ORDER BY id LIMIT ?3`,
		before, after, limit)
	return asUsers(found)
}

// MarkIndexed notes that the terms of these accounts, as Unindexed listed them, are stored.
func (tx *Tx) MarkIndexed(before Instant, first, last UserID) {
	tx.exec(`UPDATE users SET findable = TRUE WHERE NOT findable AND created_at <= ?1 AND id BETWEEN ?2 AND ?3`,
		before, first, last)
}

// CountTerms counts those that begin with prefix, up to most.
func (tx *Tx) CountTerms(prefix string, most int) int {
	return value[int](tx, `SELECT COUNT(*) FROM (`+firstTerms+`) AS terms`, prefix, prefix+"\U0010FFFF", most)
}

const firstTerms = `SELECT term, user_id FROM search_terms WHERE term >= ?1 AND term < ?2
	ORDER BY term, user_id LIMIT ?3`

// TermHoldersWith is TermHolders for terms that also have a word beginning with each of some others, which must be
// letters and digits. It looks at most terms.
func (tx *Tx) TermHoldersWith(prefix string, others []string, most, limit int) []UserID {
	c := conditions{args: []any{prefix, prefix + "\U0010FFFF", most}}
	for _, word := range others {
		c.add(true, "term LIKE ?", "% "+word+"%")
	}
	return values[UserID](
		tx,
		fmt.Sprintf(`SELECT user_id FROM (%s) AS terms %s LIMIT %d`, firstTerms, c.where(), limit),
		c.args...)
}
