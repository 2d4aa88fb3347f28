package db

// Pull is the lease on pulling the roster, and how the last pull went.
type Pull struct {
	Holder    string
	HeldUntil Instant
	TriedAt   Instant
	// Unfinished counts the tries in a row that began and never ended.
	Unfinished int
	// Failure is empty if the last try was good.
	Failure string
	// GoodAt, Summary and Refused are of the last good pull.
	GoodAt  Instant
	Summary string
	Refused int
}

const pullColumns = `holder, held_until, tried_at, failure, good_at, summary, refused, unfinished`

func (p *Pull) fields() []any {
	return []any{&p.Holder, &p.HeldUntil, &p.TriedAt, &p.Failure, &p.GoodAt, &p.Summary, &p.Refused, &p.Unfinished}
}

// Pull is zero before the first.
func (tx *Tx) Pull() Pull {
	var p Pull
	tx.each(p.fields(), func() {}, `SELECT `+pullColumns+` FROM pulls`)
	return p
}

// SavePull replaces it.
func (tx *Tx) SavePull(p Pull) {
	tx.exec(`DELETE FROM pulls`)
	tx.exec(`INSERT INTO pulls (id, `+pullColumns+`) VALUES (1, `+marks(1, len(p.fields()))+`)`, p.fields()...)
}

// PullRejects is the rows that the last good pull refused, as CSV.
func (tx *Tx) PullRejects() []byte { return value[[]byte](tx, `SELECT content FROM pull_rejects`) }

// SavePullRejects replaces them.
func (tx *Tx) SavePullRejects(content []byte) {
	tx.exec(`DELETE FROM pull_rejects`)
	if len(content) > 0 {
		tx.exec(`INSERT INTO pull_rejects (id, content) VALUES (1, ?1)`, content)
	}
}

// WaitingChanges is the content of each, by ID.
func (tx *Tx) WaitingChanges() map[string]string {
	all := map[string]string{}
	var id, content string
	tx.each([]any{&id, &content}, func() { all[id] = content }, `SELECT id, content FROM waiting_changes`)
	return all
}

// CountWaitingChanges counts them.
func (tx *Tx) CountWaitingChanges() int {
	return value[int](tx, `SELECT COUNT(*) FROM waiting_changes`)
}

// AddWaitingChange stores one.
func (tx *Tx) AddWaitingChange(id, content string) {
	tx.exec(`INSERT INTO waiting_changes (id, content) VALUES (?1, ?2)`, id, content)
}

// RemoveWaitingChange reports whether it was there.
func (tx *Tx) RemoveWaitingChange(id string) bool {
	return tx.exec(`DELETE FROM waiting_changes WHERE id = ?1`, id) > 0
}
