package db

import "fmt"

// Action names what happened, in the audit record.
type Action string

// Event is a row of the audit record.
type Event struct {
	Seq     int64
	At      Instant
	Action  Action
	Actor   string // an OPRID, or words in brackets, which no OPRID can contain
	Subject string // an OPRID, or empty
	Address string
	Detail  string
	MAC     []byte
}

var events = newTable("audit", `seq, at, action, actor, subject, address, detail, mac`)

func (e *Event) fields() []any {
	return []any{&e.Seq, &e.At, &e.Action, &e.Actor, &e.Subject, &e.Address, &e.Detail, &e.MAC}
}

// AuditHead marks the end of the chain.
type AuditHead struct {
	Seq int64
	MAC []byte
	Tag []byte
}

func (h *AuditHead) fields() []any { return []any{&h.Seq, &h.MAC, &h.Tag} }

// AuditHead returns the end of the chain; the zero value before the first event.
func (tx *Tx) AuditHead() AuditHead {
	head := one[AuditHead](tx, `SELECT seq, mac, tag FROM audit_head`)
	if head != nil {
		return *head
	}
	return AuditHead{}
}

// AppendEvents stores events and the head that follows them.
func (tx *Tx) AppendEvents(list []Event, head AuditHead) {
	tx.insertEvents("audit", events.columns, list)
	tx.exec(`INSERT INTO audit_head (id, seq, mac, tag) VALUES (1, ?1, ?2, ?3)
		ON CONFLICT (id) DO UPDATE SET seq = ?1, mac = ?2, tag = ?3`, head.fields()...)
}

// EventsAfter lists events in order, from the one after seq.
func (tx *Tx) EventsAfter(seq int64, limit int) []Event {
	return many[Event](tx, events.selects+`WHERE seq > ?1 ORDER BY seq LIMIT ?2`, seq, limit)
}

// EventFilter narrows the audit record. Zero fields match everything.
type EventFilter struct {
	Subject, Actor string
	Action         Action
	From, Until    Instant
	BeforeSeq      int64
}

// Events lists matching events, newest first, those that wait for the chain included.
func (tx *Tx) Events(f EventFilter, limit int) []Event {
	var c conditions
	c.add(f.Subject != "", "subject = ?", f.Subject)
	c.add(f.Actor != "", "actor = ?", f.Actor)
	c.add(f.Action != "", "action = ?", f.Action)
	c.add(f.From != 0, "at >= ?", f.From)
	c.add(f.Until != 0, "at < ?", f.Until)
	c.add(f.BeforeSeq != 0, "seq < ?", f.BeforeSeq)
	query := fmt.Sprintf(
		"SELECT %s FROM %s %s ORDER BY seq DESC LIMIT %d",
		events.columns,
		tx.allEvents(),
		c.where(),
		limit,
	)
	return many[Event](tx, query, c.args...)
}
