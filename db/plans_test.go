package db

import (
	"context"
	"database/sql"
	"flag"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

const fewAccounts = 2000

var accounts = flag.Int("accounts", fewAccounts, "how many accounts the statements' plans are checked with")

// wholeTableWork is what only an operator's or administrator's own request runs, and what has to read every row, or
// page through them all. Every other method of Tx is held to an index.
var wholeTableWork = []string{
	"AccountEventsSince", "CountAccounts", "CountKinds", "CountMembers", "CountStandings", "EventsAfter",
	"ForgetAccess", "NeverPulled", "RenamedAccounts", "Reseal", "ReviewedAfter", "ShortenIdle", "VoidAllCodes",
}

var (
	// smallTables do not grow with the accounts or with time, or are emptied as they fill.
	smallTables = regexp.MustCompile(`^(keys|jobs?(_\w+)?|pulls|pull_rejects|waiting_changes|mail_pace|audit_head|` +
		`alerts|alert_watch|sweep_clock|audit_start|audit_waiting|` +
		`pg_\w+|goose_db_version|sqlite_master|json_each|terms|CONSTANT)$`)
	// smallIndexes hold only the rows that are wanted.
	smallIndexes = regexp.MustCompile(`\b(messages_due|users_admins|users_exempt|users_overseers|users_unindexed)\b`)

	sqliteScan   = regexp.MustCompile(`^SCAN (\w+)|^SEARCH (\w+) .*(?:AUTOMATIC|\(rowid[<>]\?\))`)
	postgresScan = regexp.MustCompile(`Seq Scan on (\w+)|Index (?:Only )?Scan (?:Backward )?using \w+ on (\w+)`)
)

// planner is a connection that notes the plan of each statement before it runs it. It passes over inserts.
type planner struct {
	t        *testing.T
	tx       *sql.Tx
	postgres bool
	steps    []string
}

func (p *planner) explain(ctx context.Context, query string, args []any) {
	var step string
	var unused any
	explain, into := "EXPLAIN QUERY PLAN ", []any{&unused, &unused, &unused, &step}
	if p.postgres {
		explain, into = "EXPLAIN (COSTS OFF) ", []any{&step}
	}
	tx := &Tx{ctx: ctx, conn: p.tx}
	tx.each(into, func() { p.steps = append(p.steps, strings.TrimSpace(step)) }, explain+query, args...)
	kit.OK(p.t, tx.fault)
}

func (p *planner) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if strings.HasPrefix(query, "INSERT") {
		return nothingInserted{}, nil
	}
	if !strings.Contains(query, "SAVEPOINT") {
		p.explain(ctx, query, args)
	}
	return p.tx.ExecContext(ctx, query, args...)
}

func (p *planner) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if strings.HasPrefix(query, "INSERT") {
		return p.tx.QueryContext(ctx, `SELECT 1 WHERE FALSE`)
	}
	p.explain(ctx, query, args)
	return p.tx.QueryContext(ctx, query, args...)
}

type nothingInserted struct{}

func (nothingInserted) RowsAffected() (int64, error) { return 0, nil }
func (nothingInserted) LastInsertId() (int64, error) { return 0, nil }

// scans lists the steps that read a big table from end to end.
func (p *planner) scans() (found []string) {
	pattern := sqliteScan
	if p.postgres {
		pattern = postgresScan
	}
	for i, step := range p.steps {
		match := pattern.FindStringSubmatch(step)
		if match == nil || smallTables.MatchString(match[1]+match[2]) || smallIndexes.MatchString(step) {
			continue
		}
		narrowed := i+1 < len(p.steps) && strings.HasPrefix(p.steps[i+1], "Index Cond")
		if !narrowed {
			found = append(found, step)
		}
	}
	return found
}

// plan runs some statements, and rolls them back.
func plan(t *testing.T, s *Store, run func(*Tx)) *planner {
	begun, err := s.writer.BeginTx(t.Context(), nil)
	kit.OK(t, err)
	defer func() { _ = begun.Rollback() }()
	if s.postgres && *accounts == fewAccounts {
		// With so few rows, reading them all is often the best plan. Now it is chosen only if there is no other.
		// The cost that this gives a small table's scan would set off the compiler, which is slow.
		_, err = begun.ExecContext(t.Context(), `SET LOCAL jit = off;
			SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off`)
		kit.OK(t, err)
	}
	p := &planner{t: t, tx: begun, postgres: s.postgres}
	tx := &Tx{ctx: t.Context(), conn: p, postgres: s.postgres, locking: s.postgres}
	run(tx)
	kit.OK(t, tx.fault)
	return p
}

// sampleOf makes up an argument.
func sampleOf(kind reflect.Type) reflect.Value {
	v := reflect.New(kind).Elem()
	switch {
	case kind == reflect.TypeFor[Instant]():
		v.SetInt(int64(today.Add(-time.Hour)))
	case kind == reflect.TypeFor[EventFilter]():
		v.Set(reflect.ValueOf(EventFilter{Subject: "U7"}))
	case kind == reflect.TypeFor[EventQuery]():
		v.Set(reflect.ValueOf(EventQuery{Subjects: []string{"U7"}}))
	case kind == reflect.TypeFor[Field]():
		v.SetString(string(FieldEmail))
	case v.CanInt():
		v.SetInt(int64(*accounts / 1000))
	case kind.Kind() == reflect.String:
		v.SetString("U7")
	case kind.Kind() == reflect.Slice:
		v.Set(reflect.Append(v, sampleOf(kind.Elem())))
	case kind.Kind() == reflect.Pointer:
		v.Set(reflect.New(kind.Elem()))
	}
	return v
}

// docs/architecture.md has the command for a run with a million accounts.
func TestNoRoutineStatementScansABigTable(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		addHistory(t, store, *accounts)
		for method := range reflect.TypeFor[*Tx]().Methods() {
			onlyPostgres := strings.HasSuffix(method.Name, "Processes")
			if slices.Contains(wholeTableWork, method.Name) || onlyPostgres && !store.postgres {
				continue
			}
			began := time.Now()
			p := plan(t, store, func(tx *Tx) {
				args := []reflect.Value{reflect.ValueOf(tx)}
				for i := 1; i < method.Type.NumIn(); i++ {
					args = append(args, sampleOf(method.Type.In(i)))
				}
				method.Func.Call(args)
			})
			if *accounts != fewAccounts {
				t.Log(method.Name, time.Since(began).Round(time.Millisecond), p.steps)
			}
			for _, scan := range p.scans() {
				t.Errorf("%s reads a whole table (%s): add an index, or list it in wholeTableWork", method.Name, scan)
			}
		}
		unindexed := plan(t, store, func(tx *Tx) { tx.exec(`DELETE FROM tallies WHERE count = 9`) })
		kit.Equal(t, "scans found in a statement with no index", len(unindexed.scans()), 1)
	})
}
