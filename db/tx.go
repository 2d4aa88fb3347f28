package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Instant is a stored time, in Unix milliseconds. Zero means never.
type Instant int64

// At converts a time.
func At(t time.Time) Instant { return Instant(t.UnixMilli()) }

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d.Milliseconds()) }

// Sub returns the time from earlier to i.
func (i Instant) Sub(earlier Instant) time.Duration {
	return time.Duration(i-earlier) * time.Millisecond
}

// Time converts back; never is the zero time.
func (i Instant) Time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(i)).UTC()
}

// Timestamp writes an instant in UTC, to the second. Never is empty.
func (i Instant) Timestamp() string {
	if i == 0 {
		return ""
	}
	return i.Time().Format(time.RFC3339)
}

type connection interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Tx runs the statements of one Read or Write.
type Tx struct {
	ctx      context.Context
	conn     connection
	postgres bool
	fault    error

	// locking means that other transactions are writing too, so this one locks what it reads.
	locking bool
	held    held
}

// Fail records a fault, such as a value that would not unseal, and so dooms the transaction. A nil error is ignored.
func (tx *Tx) Fail(err error) {
	if tx.fault == nil {
		tx.fault = err
	}
}

// verdict puts a fault before the function's own answer, which may be a "not found" that the fault caused.
func (tx *Tx) verdict(answer error) error {
	if tx.fault != nil {
		return tx.fault
	}
	return answer
}

func (tx *Tx) check(err error) {
	if err != nil {
		tx.Fail(fmt.Errorf("database: %w", err))
	}
}

// bind turns ?1 into PostgreSQL's $1. SQLite reads $1 too, but go-sqlite3 would bind it by order of appearance.
//
// For SQLite it writes +?1, which has the same value. SQLite compiles a statement again at every run if a bare
// parameter might decide its plan, as one does in a LIMIT or beside a partial index. That costs more than the run.
func (tx *Tx) bind(query string) string {
	if tx.postgres {
		return strings.ReplaceAll(query, "?", "$")
	}
	return strings.ReplaceAll(query, "?", "+?")
}

// exec returns the number of rows changed.
func (tx *Tx) exec(query string, args ...any) int {
	return int(tx.change(sql.Result.RowsAffected, query, args))
}

// insert adds a row and returns the ID that it was given. SQLite has RETURNING too, but builds a temporary table for
// it, which costs several times the insert.
func (tx *Tx) insert(t table, fields []any) int64 {
	if tx.postgres {
		return value[int64](tx, t.inserts+" RETURNING id", fields[1:]...)
	}
	return tx.change(sql.Result.LastInsertId, t.inserts, fields[1:])
}

func (tx *Tx) change(outcome func(sql.Result) (int64, error), query string, args []any) int64 {
	if tx.fault != nil {
		return 0
	}
	result, err := tx.conn.ExecContext(tx.ctx, tx.bind(query), args...)
	tx.check(err)
	if err != nil {
		return 0
	}
	n, err := outcome(result)
	tx.check(err)
	return n
}

// each scans every row into the same destinations and calls visit after each.
func (tx *Tx) each(into []any, visit func(), query string, args ...any) {
	if tx.fault != nil {
		return
	}
	rows, err := tx.conn.QueryContext(tx.ctx, tx.bind(query), args...)
	tx.check(err)
	if err != nil {
		return
	}
	for tx.fault == nil && rows.Next() {
		tx.check(rows.Scan(into...))
		if tx.fault == nil {
			visit()
		}
	}
	tx.check(errors.Join(rows.Err(), rows.Close()))
}

// row is a struct that lists pointers to its fields in the order of its table's columns.
type row[T any] interface {
	*T
	fields() []any
}

func many[T any, P row[T]](tx *Tx, query string, args ...any) []T {
	var all []T
	var next T
	tx.each(P(&next).fields(), func() { all = append(all, next) }, query, args...)
	return all
}

// one returns the only row, or nil.
func one[T any, P row[T]](tx *Tx, query string, args ...any) *T {
	var only T
	var found *T
	tx.each(P(&only).fields(), func() { found = &only }, query, args...)
	return found
}

// value returns a single value, or zero when there is no row.
func value[T any](tx *Tx, query string, args ...any) T {
	var v T
	tx.each([]any{&v}, func() {}, query, args...)
	return v
}

func values[T any](tx *Tx, query string, args ...any) []T {
	var all []T
	var next T
	tx.each([]any{&next}, func() { all = append(all, next) }, query, args...)
	return all
}

// table holds the statements that follow from a table's columns, of which the first is the key.
type table struct {
	name    string
	columns string
	selects string // SELECT every column FROM the table
	inserts string // every column but the key
	updates string // every column, by key
}

func newTable(name, columns string) table {
	names := strings.Fields(strings.ReplaceAll(columns, ",", " "))
	var sets []string
	for i, column := range names[1:] {
		sets = append(sets, fmt.Sprintf("%s = ?%d", column, i+2))
	}
	return table{
		name:    name,
		columns: columns,
		selects: "SELECT " + columns + " FROM " + name + " ",
		inserts: fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)",
			name, strings.Join(names[1:], ", "), marks(1, len(names)-1)),
		updates: fmt.Sprintf("UPDATE %s SET %s WHERE %s = ?1", name, strings.Join(sets, ", "), names[0]),
	}
}

// insertsWithKey is the INSERT for a row whose key the caller chooses.
func (t table) insertsWithKey() string {
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", t.name, t.columns, marks(1, strings.Count(t.columns, ",")+1))
}

// marks returns n placeholders, numbered from first.
func marks(first, n int) string {
	list := make([]string, n)
	for i := range list {
		list[i] = "?" + strconv.Itoa(first+i)
	}
	return strings.Join(list, ", ")
}

func arguments[T any](list []T) []any {
	args := make([]any, len(list))
	for i, item := range list {
		args[i] = item
	}
	return args
}

// conditions builds a WHERE clause from the filters that are set. Each condition has one ? for its argument.
type conditions struct {
	parts []string
	args  []any
}

func (c *conditions) add(when bool, condition string, arg any) {
	if when {
		c.args = append(c.args, arg)
		c.parts = append(c.parts, strings.Replace(condition, "?", fmt.Sprintf("?%d", len(c.args)), 1))
	}
}

func (c *conditions) where() string {
	return "WHERE " + strings.Join(append(c.parts, "TRUE"), " AND ")
}
