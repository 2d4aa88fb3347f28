package db

// A restore reads the database that it is about to replace, without migrating it. So these statements work on every
// released schema.

// AccountEvent is the part of an audit event that every schema has, and that says what happened to whom.
type AccountEvent struct {
	Action Action
	OPRID  string
	At     Instant
}

func (e *AccountEvent) fields() []any { return []any{&e.Action, &e.OPRID, &e.At} }

// AccountEventsSince lists, in order, the events of some actions that follow a backup's last. It goes by time as well
// as by number, since an earlier restore gives numbers out again.
func (tx *Tx) AccountEventsSince(last *Event, actions []Action) []AccountEvent {
	const columns = `SELECT action, subject, at FROM `
	wanted := ` WHERE action IN (` + marks(1, len(actions)) + `) `
	args := arguments(actions)
	list := many[AccountEvent](tx, columns+`audit`+wanted+`AND (seq > `+marks(len(args)+1, 1)+` OR at > `+
		marks(len(args)+2, 1)+`) ORDER BY seq`, append(args, last.Seq, last.At)...)
	if tx.hasTable("audit_waiting") {
		list = append(list, many[AccountEvent](tx, columns+`audit_waiting`+wanted+`ORDER BY id`, args...)...)
	}
	return list
}

// HolderOf identifies the account that had a User ID at a time, whatever it is called now. It returns zeros for none.
func (tx *Tx) HolderOf(oprid, key string, at Instant) (id UserID, createdAt Instant) {
	into := []any{&id, &createdAt}
	if tx.hasTable("former_oprids") {
		tx.each(into, func() {}, `SELECT id, created_at FROM users WHERE id = (SELECT MIN(user_id) FROM former_oprids
			WHERE oprid = ?1 AND began_at <= ?2 AND ended_at >= ?2)`, oprid, at)
	}
	if id == 0 {
		tx.each(into, func() {}, `SELECT id, created_at FROM users WHERE oprid_key = ?1`, key)
	}
	return id, createdAt
}
