package db

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

var postgres kit.Postgres

func TestMain(m *testing.M) {
	status := m.Run()
	postgres.Close()
	os.Exit(status)
}

// onBoth gives a test a way to open the same new database as often as it likes, as separate processes would.
func onBoth(t *testing.T, test func(t *testing.T, open func() *Store)) {
	openers := map[string]func(context.Context, string) (*Store, error){"sqlite": OpenSQLite, "postgres": OpenPostgres}
	for name, opener := range openers {
		t.Run(name, func(t *testing.T) {
			source := filepath.Join(t.TempDir(), "a b?#.db")
			if name == "postgres" {
				source = postgres.Database(t)
			}
			test(t, func() *Store {
				store, err := opener(context.Background(), source)
				if err != nil {
					t.Error(err)
					return nil
				}
				t.Cleanup(func() { _ = store.Close() })
				return store
			})
		})
	}
}

func write(t *testing.T, s *Store, do func(*Tx)) {
	t.Helper()
	err := s.Write(context.Background(), func(tx *Tx) error {
		do(tx)
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func sampleUser(key string) *User {
	return &User{
		Key: key,
		Profile: Profile{
			OPRID:    key,
			Name:     "Díaz ? $1",
			Email:    "e",
			EmplID:   "007",
			Role:     RoleNCC,
			PIV:      true,
			Disabled: true,
		},
		PasswordHash:        "h",
		PasswordFailures:    1,
		PasswordLockedUntil: 1 << 42,
		CodeFailures:        3,
		FailingBrowser:      []byte{0, 255},
		CodeLockedUntil:     5,
		CodeLocks:           6,
		Hold:                HoldLocks,
		ExemptUntil:         7,
		CreatedAt:           8,
	}
}

func TestProcessesStartingTogetherMigrateOnceAndWriteInTurn(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		var all sync.WaitGroup
		for range 6 {
			all.Go(func() {
				for store, n := open(), 0; store != nil && n < 10; n++ {
					write(t, store, func(tx *Tx) {
						head := tx.AuditHead()
						tx.AppendEvents(nil, AuditHead{Seq: head.Seq + 1, MAC: []byte{1}, Tag: []byte{1}})
					})
				}
			})
		}
		all.Wait()
		write(t, open(), func(tx *Tx) {
			got := tx.AuditHead().Seq
			if got != 60 {
				t.Errorf("%d of 60 updates were kept", got)
			}
		})
	})
}

func TestAFaultRollsBackAndOutranksTheAnswer(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		notFound := errors.New("not found")
		err := store.Write(context.Background(), func(tx *Tx) error {
			tx.AddUser(sampleUser("A"))
			tx.AddMethod(&Method{UserID: 999, Sealed: []byte{1}})
			return notFound
		})
		if err == nil || errors.Is(err, notFound) {
			t.Errorf("got %v, want the foreign key's fault", err)
		}
		write(t, store, func(tx *Tx) {
			if tx.UserByKey("A") != nil {
				t.Error("the user was committed")
			}
		})
	})
}

func TestHangingUpDoesNotRollBack(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		ctx, hangUp := context.WithCancel(context.Background())
		defer hangUp()
		err := open().Write(ctx, func(tx *Tx) error {
			hangUp()
			tx.AddUser(sampleUser("A"))
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	})
}

func TestABackupHoldsEveryTableAndValue(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		want := sampleUser("A")
		path := filepath.Join(t.TempDir(), "backup.db")
		write(t, store, func(tx *Tx) { tx.AddUser(want) })
		if err := store.Backup(context.Background(), path); err != nil {
			t.Fatal(err)
		}
		backup, err := OpenSQLite(context.Background(), path)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = backup.Close() }()
		write(t, backup, func(tx *Tx) {
			got := tx.UserByKey("A")
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			tables := values[string](tx, `SELECT name FROM sqlite_master
				WHERE type = 'table' AND name NOT IN ('goose_db_version', 'sqlite_sequence') ORDER BY name`)
			if !slices.Equal(tables, slices.Sorted(slices.Values(allTables))) {
				t.Errorf("allTables does not match the schema's %v", tables)
			}
		})
	})
}

func TestSQLiteIsDurable(t *testing.T) {
	store, err := OpenSQLite(context.Background(), filepath.Join(t.TempDir(), "mfa.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	write(t, store, func(tx *Tx) {
		const full = 2
		journal := value[string](tx, `PRAGMA journal_mode`)
		synchronous := value[int](tx, `PRAGMA synchronous`)
		if journal != "wal" || synchronous != full {
			t.Errorf("journal %s, synchronous %d", journal, synchronous)
		}
	})
}
