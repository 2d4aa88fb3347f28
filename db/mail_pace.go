package db

// MailSlotTakenAt is when the last paced email began, or zero.
func (tx *Tx) MailSlotTakenAt() Instant {
	return value[Instant](tx, `SELECT COALESCE(MAX(taken_at), 0) FROM mail_pace`)
}

// TakeMailSlot records that a paced email begins.
func (tx *Tx) TakeMailSlot(now Instant) {
	tx.exec(`INSERT INTO mail_pace (id, taken_at) VALUES (1, ?1)
		ON CONFLICT (id) DO UPDATE SET taken_at = excluded.taken_at`, now)
}

// DueMessageOn is DueMessage among three topics.
func (tx *Tx) DueMessageOn(lane Lane, now Instant, topics [3]Topic) *Message {
	return one[Message](tx, messages.selects+`WHERE lane = ?1 AND due_at > 0 AND due_at <= ?2
		AND topic IN (?3, ?4, ?5) ORDER BY due_at, id LIMIT 1`+tx.skippingLocked(),
		lane, now, topics[0], topics[1], topics[2])
}
