package db

import (
	"database/sql"
	"path/filepath"
	"testing"

	"github.com/mattn/go-sqlite3"

	"empowhr-mfa/internal/test/kit"
)

func TestSQLiteCompilesAStatementOnce(t *testing.T) {
	store, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "mfa.db"))
	kit.OK(t, err)
	defer func() { _ = store.Close() }()
	conn, err := store.readers.Conn(t.Context())
	kit.OK(t, err)
	defer func() { _ = conn.Close() }()
	compiling := watchCompiler(t, conn)
	tx := &Tx{ctx: t.Context(), conn: conn}
	read := func(key string) {
		tx.Pass([]byte(key))
		tx.SessionByToken([]byte(key))
		tx.UserByKey(key)
	}
	read("first")
	if *compiling == 0 {
		t.Fatal("the first runs were not seen to compile")
	}
	*compiling = 0
	read("second")
	kit.OK(t, tx.fault)
	kit.Equal(t, "steps of compiling in the second runs", *compiling, 0)
}

// watchCompiler counts calls to the authorizer, which SQLite makes only as it compiles.
func watchCompiler(t *testing.T, conn *sql.Conn) *int {
	calls := new(int)
	kit.OK(t, conn.Raw(func(driver any) error {
		driver.(*sqlite3.SQLiteConn).RegisterAuthorizer(func(int, string, string, string) int {
			*calls++
			return 0 // allowed
		})
		return nil
	}))
	return calls
}
