//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/jackc/pgx/v5"

	"empowhr-mfa/internal/test/loopback"
)

var errNoPostgres = errors.New("PostgreSQL is not installed: initdb is neither on the PATH nor in /usr/lib/postgresql")

// postgres is a server in a folder of its own, with durable commits.
type postgres struct {
	ctx               context.Context
	bin, dir, address string
	owner             *syscall.Credential // nil for this user
}

func findPostgres() (bin string, err error) {
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	for _, candidate := range append([]string{"initdb"}, debian...) {
		initdb, err := exec.LookPath(candidate)
		if err == nil {
			initdb, err = filepath.EvalSymlinks(initdb)
			return filepath.Dir(initdb), err
		}
	}
	return "", errNoPostgres
}

func withPostgres(ctx context.Context, measure func(*postgres) error) error {
	bin, err := findPostgres()
	if err != nil {
		return err
	}
	address, release, err := loopback.Reserve()
	if err != nil {
		return err
	}
	defer release()
	dir, err := os.MkdirTemp("", "empowhr-mfa-load-postgres-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	p := &postgres{ctx: ctx, bin: bin, dir: dir, address: address}
	if err := p.start(); err != nil {
		return err
	}
	err = measure(p)
	return errors.Join(err, p.run("pg_ctl", "stop", "--wait", "--mode=immediate"))
}

func (p *postgres) start() error {
	const nobody = 65534
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		p.owner = &syscall.Credential{Uid: nobody, Gid: nobody}
		if err := os.Chown(p.dir, nobody, nobody); err != nil {
			return err
		}
	}
	err := p.run("initdb", "--username=load", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	if err != nil {
		return err
	}
	_, number, _ := net.SplitHostPort(p.address)
	options := "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -c max_connections=300 -p " + number
	return p.run("pg_ctl", "start", "--wait", "--log", filepath.Join(p.dir, "log"), "-o", options)
}

// run cannot be interrupted, so that the server is stopped even after Ctrl-C.
func (p *postgres) run(program string, args ...string) error {
	cmd := exec.CommandContext(context.WithoutCancel(p.ctx), filepath.Join(p.bin, program), args...)
	cmd.Dir = p.dir
	cmd.Env = append(os.Environ(), "PGDATA="+filepath.Join(p.dir, "data"))
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: p.owner}
	said, err := cmd.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, said)
	}
	return nil
}

func databaseURL(address, database string) string {
	return "postgres://load@" + address + "/" + database + "?sslmode=disable"
}

func databaseSetting(address, database string) string {
	return "MFA_DATABASE_URL=" + databaseURL(address, database)
}

// exec runs a statement, and returns how many rows it found or changed.
func (p *postgres) exec(database, statement string) (int64, error) {
	conn, err := pgx.Connect(p.ctx, databaseURL(p.address, database))
	if err != nil {
		return 0, err
	}
	outcome, err := conn.Exec(p.ctx, statement)
	return outcome.RowsAffected(), errors.Join(err, conn.Close(p.ctx))
}

// The two databases start alike. They are apart so that one side's servers do none of the other's background work.
const (
	nearDatabase = "near"
	farDatabase  = "far"
)

// fill moves an installation's accounts into both databases.
func (p *postgres) fill(i *installation) error {
	if _, err := p.exec("postgres", "CREATE DATABASE "+nearDatabase); err != nil {
		return err
	}
	move := i.command("move-to-postgres")
	move.Env = append(move.Env, databaseSetting(p.address, nearDatabase))
	said, err := move.CombinedOutput()
	if err != nil {
		return fmt.Errorf("move-to-postgres: %w: %s", err, said)
	}
	if _, err := p.exec(nearDatabase, "ANALYZE"); err != nil {
		return err
	}
	_, err = p.exec("postgres", "CREATE DATABASE "+farDatabase+" TEMPLATE "+nearDatabase)
	return err
}
