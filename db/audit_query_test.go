package db

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

// filter is one way to narrow a history, and the column whose index serves it.
type filter struct {
	name, column string
	set          func(*EventQuery)
}

// combinations lists every choice of at most one filter from each group.
func combinations(groups ...[]filter) [][]filter {
	all := [][]filter{nil}
	for _, group := range groups {
		for _, chosen := range slices.Clone(all) {
			for _, f := range group {
				all = append(all, append(slices.Clone(chosen), f))
			}
		}
	}
	return all[1:]
}

func auditFilters() [][]filter {
	const day = 24 * time.Hour
	var listed []string
	for n := range *accounts / 50 {
		listed = append(listed, fmt.Sprint("U", n*50))
	}
	return combinations([]filter{
		{"user", "subject", func(q *EventQuery) { q.Subjects = []string{"U7"} }},
		{"users", "subject", func(q *EventQuery) { q.Subjects = listed }},
	}, []filter{
		{"actor", "actor", func(q *EventQuery) { q.Actor = "U7" }},
	}, []filter{
		{"address", "address", func(q *EventQuery) { q.Address = "address 14" }},
	}, []filter{
		{"action", "action", func(q *EventQuery) { q.Actions = []Action{"action 5"} }},
		{"actions", "action", func(q *EventQuery) { q.Actions = []Action{"action 5", "unheard of"} }},
	}, []filter{
		{"since", "at", func(q *EventQuery) { q.From = today.Add(-7 * day) }},
		{"until", "at", func(q *EventQuery) { q.Until = today.Add(-350 * day) }},
		{"day", "at", func(q *EventQuery) { q.From, q.Until = today.Add(-200*day), today.Add(-199*day) }},
	})
}

func inOrder(tx *Tx, q EventQuery) (all []Event) {
	for batch := range tx.EventsInOrder(q) {
		all = append(all, batch...)
	}
	return all
}

// With -accounts 500000, the record has a million rows, and -v prints the times.
func TestEveryAuditFilterUsesAnIndex(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		addHistory(t, store, *accounts, "audit")
		for _, filters := range auditFilters() {
			var q EventQuery
			var names, columns []string
			for _, f := range filters {
				f.set(&q)
				names, columns = append(names, f.name), append(columns, f.column)
			}
			// A range of seq is no answer by itself: it may be the whole record.
			served := regexp.MustCompile(
				`(INDEX audit_\w+|Index Cond:) .*\b(` + strings.Join(columns, "|") + `) ?[=<>]`,
			)
			for reader, read := range map[string]func(*Tx){
				"page":   func(tx *Tx) { tx.NewestEvents(q, 51) },
				"export": func(tx *Tx) { inOrder(tx, q) },
			} {
				began := time.Now()
				p := plan(t, store, read)
				if *accounts != fewAccounts {
					t.Log(reader, names, time.Since(began).Round(time.Millisecond))
				}
				if len(p.scans()) > 0 || !slices.ContainsFunc(p.steps, served.MatchString) {
					t.Errorf("the %s does not use an index for %s: %q", reader, names, slices.Compact(p.steps))
				}
			}
		}
	})
}

func seqs(list []Event) string {
	var numbers []int64
	for _, e := range list {
		numbers = append(numbers, e.Seq)
	}
	return fmt.Sprint(numbers)
}

func TestAuditQueriesMatchTheSameEventsInEitherOrder(t *testing.T) {
	const far = 1 << 50
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		// The times are out of order, and the numbers cross from one stretch to the next.
		chain := []Event{
			{Seq: 1, At: 20, Action: "in", Actor: "A", Subject: "A", Address: "x"},
			{Seq: 2, At: 10, Action: "out", Actor: "B", Subject: `B"`, Address: "y"},
			{Seq: stretch, At: 30, Action: "in", Actor: "B", Subject: "C", Address: "x"},
			{Seq: stretch + 1, At: 20, Action: "reset", Actor: "B", Subject: "A", Address: "y"},
			{Seq: far, At: 40, Action: "in", Actor: "A", Subject: "A", Address: "y"},
		}
		for i := range chain {
			chain[i].MAC = []byte{1}
		}
		write(t, store, func(tx *Tx) { tx.insertEvents("audit", events.columns, chain) })
		long := append(slices.Repeat([]string{"nobody"}, 70_000), "C", `B"`)
		for name, c := range map[string]struct {
			q    EventQuery
			want []int64
		}{
			"all":          {EventQuery{}, []int64{1, 2, stretch, stretch + 1, far}},
			"a long list":  {EventQuery{Subjects: long}, []int64{2, stretch}},
			"actions":      {EventQuery{Actions: []Action{"reset", "out"}}, []int64{2, stretch + 1}},
			"two columns":  {EventQuery{Actor: "B", Address: "x"}, []int64{stretch}},
			"since":        {EventQuery{From: 30}, []int64{stretch, far}},
			"until":        {EventQuery{Until: 20}, []int64{2}},
			"period":       {EventQuery{From: 20, Until: 30}, []int64{1, stretch + 1}},
			"empty period": {EventQuery{From: 11, Until: 20}, nil},
			"after":        {EventQuery{Subjects: []string{"A"}, Until: 21, AfterSeq: 1}, []int64{stretch + 1}},
			"before":       {EventQuery{Actions: []Action{"in"}, BeforeSeq: far}, []int64{1, stretch}},
		} {
			kit.OK(t, store.Read(t.Context(), func(tx *Tx) error {
				newest := tx.NewestEvents(c.q, 10)
				slices.Reverse(newest)
				oldest := inOrder(tx, c.q)
				kit.OK(t, tx.fault)
				kit.Equal(t, name+", on the page", seqs(newest), fmt.Sprint(c.want))
				kit.Equal(t, name+", in the export", seqs(oldest), fmt.Sprint(c.want))
				return nil
			}))
		}
	})
}

func TestAuditQueriesFindEventsThatWait(t *testing.T) {
	store, err := OpenPostgres(t.Context(), postgres.Database(t))
	kit.OK(t, err)
	defer func() { _ = store.Close() }()
	write(t, store, func(tx *Tx) {
		tx.insertEvents("audit", events.columns, []Event{
			{Seq: 1, At: 10, Action: "reset", Subject: "A", MAC: []byte{1}},
			{Seq: 2, At: 30, Action: "reset", Subject: "A", MAC: []byte{1}},
		})
		tx.AddWaitingEvents([]Event{
			{At: 10, Action: "note", Subject: "A", MAC: []byte{1}},
			{At: 10, Action: "note", Subject: "B", MAC: []byte{1}},
		})
		found := tx.NewestEvents(EventQuery{Subjects: []string{"A"}, Until: 20}, 10)
		kit.Equal(t, "events", seqs(found), "[4000000000000000001 1]")
		kit.Equal(t, "alongside", seqs(tx.EventsAlongside("note", found[1:])), "[4000000000000000001]")
	})
}
