package db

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
	Session SessionID // the one that it came from, if any
}

var events = newTable("audit", `seq, at, action, actor, subject, address, detail, mac, session`)

func (e *Event) fields() []any {
	return []any{&e.Seq, &e.At, &e.Action, &e.Actor, &e.Subject, &e.Address, &e.Detail, &e.MAC, &e.Session}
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
	q := EventQuery{Actor: f.Actor, From: f.From, Until: f.Until, BeforeSeq: f.BeforeSeq}
	if f.Subject != "" {
		q.Subjects = []string{f.Subject}
	}
	if f.Action != "" {
		q.Actions = []Action{f.Action}
	}
	return tx.NewestEvents(q, limit)
}

// EventsAlongside lists the events of one action that may have been recorded together with any of the others: those
// at one of their instants, and about one of their subjects.
func (tx *Tx) EventsAlongside(action Action, others []Event) []Event {
	if len(others) == 0 {
		return nil
	}
	n := len(others)
	args := make([]any, 2*n, 2*n+1)
	for i, e := range others {
		args[i], args[n+i] = e.At, e.Subject
	}
	return many[Event](tx, `SELECT `+events.columns+` FROM `+tx.allEvents()+tx.indexedBy("audit_action")+`
		WHERE at IN (`+marks(1, n)+`) AND subject IN (`+marks(n+1, n)+`) AND action = `+marks(2*n+1, 1),
		append(args, action)...)
}
