// Package db is the connection, the transactions, the migrations and every SQL statement, for SQLite and PostgreSQL.
//
// A Tx remembers its first fault, as a bufio.Writer does: later statements do nothing and read nothing, the
// transaction rolls back, and Read or Write returns that fault. What the function computed is then to be discarded.
package db

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	_ "github.com/mattn/go-sqlite3" // registers the driver

	"empowhr-mfa/internal/secret"
)

// The name of a PostgreSQL connection is applicationName, some letters that tell processes apart, and, since the second
// release, schemaInName and the newest schema that the process knows.
const (
	applicationName = "empowhr-mfa "
	schemaInName    = " schema "
)

// Store is an open database.
type Store struct {
	writer   *sql.DB
	readers  *sql.DB
	postgres bool
	place    string
	created  bool
	url      atomic.Pointer[secret.Setting]
	// alone is for Write, and sideBySide for WriteAccount. On SQLite, which has one writer, the two are one.
	alone, sideBySide writers
	health            writeHealth
}

// OpenSQLite opens or creates the file and brings its schema up to date.
func OpenSQLite(ctx context.Context, path string) (*Store, error) {
	createPrivately(path)
	return openSQLite(ctx, path, migrating)
}

// createPrivately makes a file that is missing. SQLite would make it readable by all; its journal files copy this mode.
func createPrivately(path string) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_ = file.Close()
	}
}

// ConnectSQLite opens a file that exists, and leaves its schema as it is, which Schema then tells.
func ConnectSQLite(ctx context.Context, path string) (*Store, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	return openSQLite(ctx, path, asItIs)
}

// opening says whether the schema is brought up to date.
type opening bool

const (
	migrating opening = true
	asItIs    opening = false
)

func openSQLite(ctx context.Context, path string, how opening) (*Store, error) {
	dsn := fileURL(path) + "?_synchronous=FULL&_foreign_keys=on&_busy_timeout=10000&_stmt_cache_size=128"
	const writing = "&_journal_mode=WAL&_txlock=immediate&_secure_delete=on&_cache_size=-32768"
	writer, err := sql.Open("sqlite3", dsn+writing)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	readers, err := sql.Open("sqlite3", dsn+"&_query_only=on")
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), writer.Close())
	}
	writer.SetMaxOpenConns(1)
	place, _ := filepath.Abs(path)
	return start(ctx, how, &Store{writer: writer, readers: readers, place: cmp.Or(place, path)})
}

func fileURL(path string) string { return "file:" + (&url.URL{Path: path}).EscapedPath() }

// OpenPostgres connects and brings the schema up to date.
func OpenPostgres(ctx context.Context, databaseURL string) (*Store, error) {
	return openPostgres(ctx, databaseURL, migrating)
}

// ConnectPostgres leaves the schema as it is, which Schema then tells.
func ConnectPostgres(ctx context.Context, databaseURL string) (*Store, error) {
	return openPostgres(ctx, databaseURL, asItIs)
}

func openPostgres(ctx context.Context, databaseURL string, how opening) (*Store, error) {
	config, err := pgx.ParseConfig(databaseURL)
	if err != nil {
		return nil, errors.New("it is not a PostgreSQL URL such as postgres://user:password@host/database")
	}
	config.RuntimeParams["application_name"] = fmt.Sprint(applicationName, rand.Text()[:8], schemaInName, knownSchema())
	store := &Store{postgres: true, place: postgresPlace(config)}
	store.readers = openPool(config, &store.url)
	// A server that freezes while it holds a lock must not keep it for long.
	config.RuntimeParams["idle_in_transaction_session_timeout"] = "15s"
	config.RuntimeParams["lock_timeout"] = lockTime.String()
	store.writer = openPool(config, &store.url)
	store.writer.SetMaxIdleConns(1)
	config.RuntimeParams["lock_timeout"] = lockWait
	store.sideBySide = writers{openPool(config, &store.url), make(chan struct{}, accountWriters)}
	store.sideBySide.pool.SetMaxIdleConns(accountWriters)
	return start(ctx, how, store)
}

func start(ctx context.Context, how opening, s *Store) (*Store, error) {
	s.alone = writers{s.writer, make(chan struct{}, 1)}
	if !s.postgres {
		s.sideBySide = s.alone
	}
	pool := max(12, 2*runtime.GOMAXPROCS(0))
	s.readers.SetMaxOpenConns(pool)
	s.readers.SetMaxIdleConns(pool)
	var err error
	if how == migrating {
		err = s.migrate(ctx)
	}
	if err == nil && !s.postgres {
		_, err = s.writer.ExecContext(ctx, `PRAGMA busy_timeout = 3`) // begin does the waiting from here on
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close releases the connections.
func (s *Store) Close() error {
	return errors.Join(s.readers.Close(), s.writer.Close(), s.sideBySide.pool.Close())
}

// Read runs statements that change nothing. Each sees what is committed when it starts.
func (s *Store) Read(ctx context.Context, read func(*Tx) error) error {
	if s.postgres {
		return s.readPostgres(ctx, read)
	}
	// go-sqlite3 starts a goroutine for every row of a query that can be cancelled, which costs more than the query.
	tx := &Tx{ctx: context.WithoutCancel(ctx), conn: s.readers}
	return tx.verdict(read(tx))
}
