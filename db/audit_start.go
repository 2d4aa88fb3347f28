package db

// AuditStart marks the last row that was trimmed from the record.
type AuditStart struct {
	Seq int64
	At  Instant
	MAC []byte
	Tag []byte
}

func (s *AuditStart) fields() []any { return []any{&s.Seq, &s.At, &s.MAC, &s.Tag} }

// AuditStart returns the mark; the zero value until a row is trimmed.
func (tx *Tx) AuditStart() AuditStart {
	start := one[AuditStart](tx, `SELECT seq, at, mac, tag FROM audit_start`)
	if start != nil {
		return *start
	}
	return AuditStart{}
}

// TrimEvents deletes the rows after seq, up to the one that start marks, and stores the mark.
func (tx *Tx) TrimEvents(seq int64, start AuditStart) {
	tx.exec(`DELETE FROM audit WHERE seq > ?1 AND seq <= ?2`, seq, start.Seq)
	tx.exec(`INSERT INTO audit_start (id, seq, at, mac, tag) VALUES (1, ?1, ?2, ?3, ?4)
		ON CONFLICT (id) DO UPDATE SET seq = ?1, at = ?2, mac = ?3, tag = ?4`, start.fields()...)
}

// CountEventsBefore counts the chained rows that are older than a time.
func (tx *Tx) CountEventsBefore(before Instant) int {
	return value[int](tx, `SELECT COUNT(*) FROM audit`+tx.indexedBy("audit_at")+`WHERE at < ?1`, before)
}
