package db

import (
	"context"
	"crypto/tls"
	"net"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

func openAt(t *testing.T, url string) *Store {
	t.Helper()
	store, err := OpenPostgres(t.Context(), url)
	kit.OK(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func tally(tx *Tx) error {
	tx.AddToTally("t", 1, 2)
	return nil
}

func writable(tx *Tx) error {
	tx.RequireWritable()
	return nil
}

func TestAWaitForATurnOrALockEndsWithThePatience(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		holder := open()
		waiters := map[string]*Store{"turn": holder, "lock": open()}
		write(t, holder, func(*Tx) {
			for name, waiter := range waiters {
				ctx := context.WithoutCancel(WithPatience(t.Context(), 100*time.Millisecond))
				began := time.Now()
				kit.Fails(t, waiter.Write(ctx, tally), "database")
				kit.Equal(t, name+" given up in time", time.Since(began) < 3*time.Second, true)
				kit.Is(t, "the next call", waiter.Write(ctx, tally), errOutOfPatience)
			}
		})
		kit.OK(t, waiters["lock"].Write(t.Context(), tally))
	})
}

func TestNeitherAHangUpNorTheFirstPatienceCutsLongWorkShort(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		store := open()
		ctx, hangUp := context.WithCancel(WithPatience(t.Context(), time.Millisecond))
		defer hangUp()
		ExtendPatience(ctx, time.Minute)
		kit.OK(t, store.Write(ctx, func(tx *Tx) error {
			hangUp()
			time.Sleep(20 * time.Millisecond)
			return tally(tx)
		}))
		write(t, store, func(tx *Tx) { kit.Equal(t, "count", tx.AddToTally("t", 1, 2), 2) })
	})
}

func TestOnlyTheFirstOpeningCreates(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		kit.Equal(t, "first", open().Created(), true)
		kit.Equal(t, "second", open().Created(), false)
	})
}

func TestAConnectionThatTurnsReadOnlyIsDropped(t *testing.T) {
	store := openAt(t, postgres.Database(t))
	const turn = `SET default_transaction_read_only = on`
	write(t, store, func(tx *Tx) { tx.exec(turn) })
	kit.OK(t, store.Write(t.Context(), tally))
}

func TestASilentHostIsPassedOverWithinARequestsTime(t *testing.T) {
	url := postgres.Database(t)
	first := kit.NewSwitchboard(t, postgres.Address())
	both := first.Address + "," + postgres.Address()
	store := openAt(t, strings.Replace(url, "@"+postgres.Address(), ":hunter2@"+both, 1))
	kit.Contains(t, store.Place(), "postgres://"+both+"/t")
	kit.Lacks(t, store.Place(), "hunter2")
	first.Silence()
	kit.OK(t, store.Read(WithPatience(t.Context(), 4*time.Second), writable))
}

type connTo struct {
	net.Conn
	remote net.Addr
}

func (c connTo) RemoteAddr() net.Addr { return c.remote }

func TestOnlyPlainTCPCountsAsUnencrypted(t *testing.T) {
	far := connTo{remote: &net.TCPAddr{}}
	kit.Equal(t, "plain", unencrypted(far), true)
	kit.Equal(t, "TLS", unencrypted(tls.Client(far, nil)), false)
	kit.Equal(t, "socket", unencrypted(connTo{remote: &net.UnixAddr{}}), false)
}

func TestARefusedPasswordIsReadAgainFromItsFile(t *testing.T) {
	url := postgres.Database(t)
	owner := openAt(t, url)
	write(t, owner, func(tx *Tx) { tx.exec(`CREATE ROLE rotating SUPERUSER LOGIN PASSWORD 'old'`) })
	defer write(t, owner, func(tx *Tx) { tx.exec(`DROP ROLE rotating`) })
	with := func(password string) string { return strings.Replace(url, "test@", "rotating:"+password+"@", 1) }
	file := kit.NewSecretFile(t, with("old"))
	store := openAt(t, with("old"))
	store.FollowURL(secret.NewSetting(with("old"), file.Path))
	store.readers.SetMaxIdleConns(0)

	write(t, owner, func(tx *Tx) { tx.exec(`ALTER ROLE rotating PASSWORD 'new'`) })
	kit.Fails(t, store.Read(t.Context(), writable), "password authentication failed")
	file.Write(strings.Replace(with("new"), "?", "other?", 1))
	kit.Fails(t, store.Read(t.Context(), writable), "restart")
	file.Write(with("new"))
	kit.OK(t, store.Read(t.Context(), writable))
}
