package db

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

// VoidAllCodes removes every challenge and set-up code.
func (tx *Tx) VoidAllCodes() {
	tx.exec(`DELETE FROM challenges`)
	tx.exec(`DELETE FROM setup_codes`)
}

// Reseal passes every sealed value but those of challenges through renew, and returns how many there were.
func (tx *Tx) Reseal(renew func(Sealed) Sealed) (count int) {
	count = tx.resealTable("methods", renew) + tx.resealTable("messages", renew)
	for _, c := range many[Consent](tx, consents.selects) {
		fresh := renew(Sealed{c.Sealed, c.NumberHash})
		count += tx.exec(`UPDATE consents SET sealed = ?2, number_hash = ?3 WHERE number_hash = ?1`,
			c.NumberHash, fresh.Content, fresh.NumberHash)
	}
	return count
}

func (tx *Tx) resealTable(table string, renew func(Sealed) Sealed) (count int) {
	batch := `SELECT id, sealed, number_hash FROM ` + table + `
		WHERE id > ?1 AND sealed IS NOT NULL ORDER BY 1 LIMIT 1000`
	var after int64
	for {
		rows := many[sealedRow](tx, batch, after)
		if len(rows) == 0 {
			return count
		}
		for _, row := range rows {
			fresh := renew(row.Sealed)
			count += tx.exec(`UPDATE `+table+` SET sealed = ?2, number_hash = ?3 WHERE id = ?1`,
				row.id, fresh.Content, fresh.NumberHash)
		}
		after = rows[len(rows)-1].id
	}
}
