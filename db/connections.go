package db

import (
	"context"
	"crypto/tls"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"empowhr-mfa/internal/secret"
)

const (
	// connectionLife lets the pool follow an address that has moved while the old server still answers.
	connectionLife = 5 * time.Minute
	connectTime    = 5 * time.Second
	// searchTime is shared among a URL's hosts, so that a request gets past the silent ones before its time is up.
	searchTime = 3 * time.Second
	// A connection that has rested is probed before use. database/sql tries two, and then makes a new one.
	restTime  = time.Second
	probeTime = time.Second
)

// openPool connects only to a server that takes writes. Reads need that too: a standby may not know of a sign-out yet.
func openPool(config *pgx.ConnConfig, url *atomic.Pointer[secret.Setting]) *sql.DB {
	config = config.Copy()
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	count := len(hosts(config))
	switch {
	case config.ConnectTimeout != 0:
	case count == 1:
		config.ConnectTimeout = connectTime
	default:
		config.ConnectTimeout = searchTime / time.Duration(count)
	}
	pool := sql.OpenDB(connector{config: config, url: url})
	pool.SetConnMaxLifetime(connectionLife)
	return pool
}

// FollowURL names the setting that a PostgreSQL store's URL came from. The user and password then follow its file.
func (s *Store) FollowURL(setting *secret.Setting) { s.url.Store(setting) }

// connector makes a pool's connections.
type connector struct {
	config *pgx.ConnConfig
	url    *atomic.Pointer[secret.Setting] // holds nil until FollowURL
}

// invalidAuthorization is the class of PostgreSQL's codes for a refused user or password.
const invalidAuthorization = "28"

func (connector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

func (c connector) Connect(ctx context.Context) (conn driver.Conn, err error) {
	c.url.Load().Offer(func(url string) (refused bool) {
		config := c.config.Copy()
		if url != "" {
			fresh, bad := pgx.ParseConfig(url)
			if bad != nil || postgresPlace(fresh) != postgresPlace(config) {
				err = errors.New("the password was refused, and MFA_DATABASE_URL_FILE now changes more than that; " +
					"check it, and restart")
				return true
			}
			config.User, config.Password = fresh.User, fresh.Password
		}
		conn, err = stdlib.GetConnector(*config, stdlib.OptionShouldPing(probeIfRested),
			stdlib.OptionResetSession(dropIfUnfit)).Connect(ctx)
		refusal, is := errors.AsType[*pgconn.PgError](err)
		return is && strings.HasPrefix(refusal.Code, invalidAuthorization)
	})
	return conn, err
}

// probeIfRested stands in for the driver's ping, which would spend all of the caller's time on one dead connection.
func probeIfRested(ctx context.Context, rested stdlib.ShouldPingParams) bool {
	if rested.IdleDuration > restTime {
		ctx, cancel := context.WithTimeout(ctx, probeTime)
		defer cancel()
		if err := pgconn.ValidateConnectTargetSessionAttrsReadWrite(ctx, rested.Conn.PgConn()); err != nil {
			_ = rested.Conn.Close(ctx)
		}
	}
	return false
}

// dropIfUnfit costs no round trip: from version 14, PostgreSQL announces a change of this setting with its next answer.
func dropIfUnfit(_ context.Context, conn *pgx.Conn) error {
	if conn.IsClosed() || conn.PgConn().ParameterStatus("default_transaction_read_only") == "on" {
		return driver.ErrBadConn
	}
	return nil
}

// RequireWritable faults on a server that would refuse a write, without making one.
func (tx *Tx) RequireWritable() {
	if tx.postgres && value[string](tx, `SELECT current_setting('transaction_read_only')`) == "on" {
		tx.check(pgconn.ErrReadOnlyConnection)
	}
}

// IsReadOnly reports whether a fault came from a standby, or another server that takes no writes.
func IsReadOnly(err error) bool { return errors.Is(err, pgconn.ErrReadOnlyConnection) }

func hosts(config *pgx.ConnConfig) []string {
	address := func(host string, port uint16) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }
	all := []string{address(config.Host, config.Port)}
	for _, other := range config.Fallbacks {
		all = append(all, address(other.Host, other.Port))
	}
	return slices.Compact(all) // a host is listed twice if it is tried with and without TLS
}

func postgresPlace(config *pgx.ConnConfig) string {
	return "postgres://" + strings.Join(hosts(config), ",") + "/" + config.Database
}

// Place names the database for a log: a file, or a URL without its user, password or options.
func (s *Store) Place() string { return s.place }

// Created reports whether the database had no tables until it was opened.
func (s *Store) Created() bool { return s.created }

// Unencrypted reports whether the database is reached over TCP without TLS.
func (s *Store) Unencrypted(ctx context.Context) (found bool, err error) {
	if !s.postgres {
		return false, nil
	}
	conn, err := s.readers.Conn(ctx)
	if err != nil {
		return false, fmt.Errorf("database: %w", err)
	}
	err = conn.Raw(func(raw any) error {
		own, is := raw.(*stdlib.Conn)
		found = is && unencrypted(own.Conn().PgConn().Conn())
		return nil
	})
	return found, errors.Join(err, conn.Close())
}

func unencrypted(conn net.Conn) bool {
	_, encrypted := conn.(*tls.Conn)
	_, overTCP := conn.RemoteAddr().(*net.TCPAddr)
	return !encrypted && overTCP
}
