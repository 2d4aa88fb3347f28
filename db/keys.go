package db

import (
	"cmp"
	"fmt"
)

// KeyIDs lists the keys that have written to this database, newest first.
func (tx *Tx) KeyIDs() []string {
	return values[string](tx, `SELECT name FROM keys ORDER BY id DESC`)
}

// KeysAddedAt lists the keys that began to write at an instant.
func (tx *Tx) KeysAddedAt(at Instant) []string {
	return values[string](tx, `SELECT name FROM keys WHERE added_at = ?1`, at)
}

// AddKeyID makes a key the one that writes.
func (tx *Tx) AddKeyID(id string, now Instant) {
	tx.exec(`INSERT INTO keys (name, added_at) VALUES (?1, ?2)`, id, now)
}

// Sealed is a stored secret, and its look-up hash if it is a phone number.
type Sealed struct {
	Content    []byte
	NumberHash []byte
}

type sealedRow struct {
	id int64
	Sealed
}

func (r *sealedRow) fields() []any { return []any{&r.id, &r.Content, &r.NumberHash} }

// sealedTable is a table with a sealed column and a numeric key. hash names its number_hash column, if it has one.
type sealedTable struct{ name, key, hash string }

var sealedTables = []sealedTable{
	{name: "methods", key: "id", hash: "number_hash"},
	{name: "messages", key: "id", hash: "number_hash"},
	{name: "challenges", key: "session_id"},
}

// Reseal passes every sealed value through renew, and returns how many there were.
func (tx *Tx) Reseal(renew func(Sealed) Sealed) (count int) {
	for _, t := range sealedTables {
		count += tx.resealTable(t, renew)
	}
	for _, c := range many[Consent](tx, consents.selects) {
		fresh := renew(Sealed{c.Sealed, c.NumberHash})
		count += tx.exec(`UPDATE consents SET sealed = ?2, number_hash = ?3 WHERE number_hash = ?1`,
			c.NumberHash, fresh.Content, fresh.NumberHash)
	}
	return count
}

func (tx *Tx) resealTable(t sealedTable, renew func(Sealed) Sealed) (count int) {
	batch := fmt.Sprintf(`SELECT %s, sealed, %s FROM %s WHERE %[1]s > ?1 AND sealed IS NOT NULL ORDER BY 1 LIMIT 1000`,
		t.key, cmp.Or(t.hash, "NULL"), t.name)
	var after int64
	for {
		rows := many[sealedRow](tx, batch, after)
		if len(rows) == 0 {
			return count
		}
		for _, row := range rows {
			fresh := renew(row.Sealed)
			if t.hash == "" {
				count += tx.exec(`UPDATE `+t.name+` SET sealed = ?2 WHERE `+t.key+` = ?1`, row.id, fresh.Content)
			} else {
				count += tx.exec(`UPDATE `+t.name+` SET sealed = ?2, number_hash = ?3 WHERE id = ?1`,
					row.id, fresh.Content, fresh.NumberHash)
			}
		}
		after = rows[len(rows)-1].id
	}
}
