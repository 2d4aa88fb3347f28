package db

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"slices"
)

// stretch is how much of the chain EventsInOrder searches at once. It bounds the memory, and a longer one looks up each
// subject of a list less often.
const stretch = 50_000

// EventQuery narrows the audit record. An event must match every field that is set, and any member of a list.
type EventQuery struct {
	Subjects []string
	// Tenures keep those of the subjects that they name to certain times.
	Tenures        []Tenure
	Actor, Address string
	// ActorWas adds the actor's former User IDs, each for its time.
	ActorWas []Tenure
	Actions  []Action
	// From is included, and Until is not.
	From, Until         Instant
	AfterSeq, BeforeSeq int64
	// Except leaves out the actions that begin with any of these.
	Except []string
}

// columnFilter is a column, the values that it may have, and its index, in which each value's rows are in order of seq.
type columnFilter struct {
	column, index string
	values        []string
}

// columnFilters begins with the one that is likely to leave the fewest rows.
func (q EventQuery) columnFilters() []columnFilter {
	var actions []string
	for _, action := range q.Actions {
		actions = append(actions, string(action))
	}
	ifSet := func(value string) []string {
		if value == "" {
			return nil
		}
		return []string{value}
	}
	actors := ifSet(q.Actor)
	for _, tenure := range q.ActorWas {
		actors = append(actors, tenure.OPRID)
	}
	return slices.DeleteFunc([]columnFilter{
		{"subject", "audit_subject", q.Subjects},
		{"actor", "audit_actor", actors},
		{"address", "audit_address", ifSet(q.Address)},
		{"action", "audit_action_seq", actions},
	}, func(m columnFilter) bool { return len(m.values) == 0 })
}

// eventConditions is the one rule for which events a query matches.
func (tx *Tx) eventConditions(q EventQuery) (c conditions) {
	// With a plain =, PostgreSQL would drop the column from newestFirst's order, and might then walk the whole chain
	// for an action that was common long ago. A list goes as one argument, since it may outnumber a statement's
	// parameters.
	isOne, isAmong := " = ?", " IN (SELECT value FROM json_each(?))"
	if tx.postgres {
		isOne, isAmong = " = ANY (ARRAY[?])", " IN (SELECT json_array_elements_text(?))"
	}
	for _, m := range q.columnFilters() {
		list, err := json.Marshal(m.values)
		tx.check(err)
		c.add(len(m.values) == 1, m.column+isOne, m.values[0])
		c.add(len(m.values) > 1, m.column+isAmong, string(list))
	}
	for _, prefix := range q.Except {
		c.add(true, "action NOT LIKE ?", prefix+"%")
	}
	c.addTenures("subject", q.Tenures)
	c.addTenures("actor", q.ActorWas)
	q.addPeriod(&c)
	c.add(q.AfterSeq != 0, "seq > ?", q.AfterSeq)
	c.add(q.BeforeSeq != 0, "seq < ?", q.BeforeSeq)
	return c
}

func (q EventQuery) addPeriod(c *conditions) {
	c.add(q.From != 0, "at >= ?", q.From)
	c.add(q.Until != 0, "at < ?", q.Until)
}

// indexedBy follows a table's name. SQLite keeps no statistics here, so it has to be told which index to use.
func (tx *Tx) indexedBy(index string) string {
	switch {
	case tx.postgres:
		return " "
	case index == "":
		return " NOT INDEXED "
	}
	return " INDEXED BY " + index + " "
}

// selectChained begins a statement that reads the chain by the index of a query's first column, or else by seq.
func (tx *Tx) selectChained(q EventQuery) string {
	var index string
	if filters := q.columnFilters(); len(filters) > 0 {
		index = filters[0].index
	}
	return events.selects + tx.indexedBy(index)
}

// span is a part of the chain, with both ends included.
type span struct{ first, last int64 }

func (s span) addTo(c *conditions) {
	c.add(true, "seq >= ?", s.first)
	c.add(true, "seq <= ?", s.last)
}

// spanOf finds the part of the chain that holds a query's period. Times are only roughly in order of seq, so it looks
// at all of the period in the index. A span that reaches the head stays open, for events that are joining the chain.
func (tx *Tx) spanOf(q EventQuery) span {
	if q.From == 0 && q.Until == 0 {
		return span{1, math.MaxInt64}
	}
	var c conditions
	q.addPeriod(&c)
	var found span
	var head int64
	// Without the + 0, PostgreSQL would walk in from each end of the chain until it met the period.
	tx.each([]any{&found.first, &found.last, &head}, func() {}, `SELECT COALESCE(MIN(seq + 0), 0),
		COALESCE(MAX(seq + 0), 0), (SELECT COALESCE(MAX(seq), 0) FROM audit)
		FROM audit`+tx.indexedBy("audit_at")+c.where(), c.args...)
	switch found.last {
	case 0:
		return span{head + 1, math.MaxInt64}
	case head:
		return span{found.first, math.MaxInt64}
	}
	return found
}

// newestFirst is always the order of seq, but is put so that walking the whole chain is no way to get it.
func (q EventQuery) newestFirst() string {
	filters := q.columnFilters()
	switch {
	case len(filters) == 0:
		return "seq DESC"
	case len(filters[0].values) == 1:
		return filters[0].column + " DESC, seq DESC"
	}
	return "seq + 0 DESC"
}

// NewestEvents lists matching events, newest first, those that wait for the chain included.
func (tx *Tx) NewestEvents(q EventQuery, limit int) []Event {
	c := tx.eventConditions(q)
	anywhere := c.where()
	if q.From != 0 || q.Until != 0 {
		tx.spanOf(q).addTo(&c)
	}
	query := fmt.Sprintf("%s%s ORDER BY %s LIMIT %d", tx.selectChained(q), c.where(), q.newestFirst(), limit)
	if tx.postgres {
		query = fmt.Sprintf("(%s) UNION ALL SELECT * FROM (%s) AS waiting %s ORDER BY seq DESC LIMIT %d",
			query, waitingEvents, anywhere, limit)
	}
	return many[Event](tx, query, c.args...)
}

// EventsInOrder yields the matching events that are in the chain when it starts, oldest first, some at a time. A batch
// may be empty. It stops at a fault.
func (tx *Tx) EventsInOrder(q EventQuery) iter.Seq[[]Event] {
	return func(yield func([]Event) bool) {
		head := value[int64](tx, `SELECT COALESCE(MAX(seq), 0) FROM audit`)
		whole := tx.spanOf(q)
		end := min(whole.last, head)
		for done := max(q.AfterSeq, whole.first-1); done < end; {
			// Past any gap that tampering has left, however wide.
			next := value[int64](tx, `SELECT COALESCE(MIN(seq), ?2) FROM audit WHERE seq > ?1 AND seq <= ?2`, done, end)
			part := span{next, next + min(end-next, stretch-1)}
			c := tx.eventConditions(q)
			part.addTo(&c)
			// Sorted here, since an ORDER BY would tempt PostgreSQL away from the filters' indexes.
			batch := many[Event](tx, tx.selectChained(q)+c.where(), c.args...)
			slices.SortFunc(batch, func(a, b Event) int { return cmp.Compare(a.Seq, b.Seq) })
			if tx.fault != nil || !yield(batch) {
				return
			}
			done = part.last
		}
	}
}
