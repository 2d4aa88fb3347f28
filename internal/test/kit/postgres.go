package kit

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"empowhr-mfa/internal/test/loopback"
)

// Postgres is a server in a folder of its own. The zero value starts at its first use.
type Postgres struct {
	mu           sync.Mutex
	bin, dir     string
	address      string
	release      func()
	wrapAsNobody []string
}

// Database returns the URL of a new, empty database.
func (p *Postgres) Database(t testing.TB) string {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.address == "" {
		p.create(t)
	}
	url := func(name string) string { return fmt.Sprintf("postgres://test@%s/%s?sslmode=disable", p.address, name) }
	conn, err := pgx.Connect(context.Background(), url("postgres"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close(context.Background()) }()
	name := "t" + strings.ToLower(rand.Text())
	if _, err := conn.Exec(context.Background(), "CREATE DATABASE "+name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.drop(url("postgres"), name) })
	return url(name)
}

func (p *Postgres) drop(server, name string) {
	conn, err := pgx.Connect(context.Background(), server)
	if err == nil {
		_, _ = conn.Exec(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)") // the folder goes at Close anyway
		_ = conn.Close(context.Background())
	}
}

func (p *Postgres) create(t testing.TB) {
	t.Helper()
	initdb, err := filepath.EvalSymlinks(Program(t, "initdb"))
	if err != nil {
		t.Fatal(err)
	}
	p.bin = filepath.Dir(initdb)
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		p.wrapAsNobody = []string{Program(t, "runuser"), "-u", "nobody", "--"}
	}
	p.makeFolder(t)
	if err := p.run(
		"initdb",
		"--username=test",
		"--auth=trust",
		"--encoding=UTF8",
		"--locale=C",
		"--no-sync",
	); err != nil {
		t.Fatal(err)
	}
	p.address, p.release, err = loopback.Reserve()
	if err != nil {
		t.Fatal(err)
	}
	p.Start(t)
}

func (p *Postgres) makeFolder(t testing.TB) {
	t.Helper()
	var err error
	p.dir, err = os.MkdirTemp("", "empowhr-mfa-postgres-")
	OK(t, err)
	if p.wrapAsNobody != nil {
		if out, err := exec.Command("chown", "nobody", p.dir).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
}

func (p *Postgres) run(program string, args ...string) error {
	command := []string{filepath.Join(p.bin, program), "-D", filepath.Join(p.dir, "data")}
	line := slices.Concat(p.wrapAsNobody, command, args)
	cmd := exec.Command(line[0], line[1:]...)
	cmd.Dir = p.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, out)
	}
	return nil
}

// Start starts a stopped server again, at the same address.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	_, number, _ := net.SplitHostPort(p.address)
	options := "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off " +
		"-c max_connections=300 -p " + number
	if err := p.run("pg_ctl", "start", "--wait", "--log", filepath.Join(p.dir, "log"), "-o", options); err != nil {
		t.Fatal(err)
	}
}

// Standby starts a streaming copy of the server as it is now.
func (p *Postgres) Standby(t testing.TB) *Postgres {
	t.Helper()
	standby := &Postgres{bin: p.bin, wrapAsNobody: p.wrapAsNobody}
	t.Cleanup(standby.Close)
	standby.makeFolder(t)
	OK(t, standby.run("pg_basebackup", "--dbname=postgres://test@"+p.address+"?sslmode=disable",
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync"))
	var err error
	standby.address, standby.release, err = loopback.Reserve()
	OK(t, err)
	standby.Start(t)
	return standby
}

// Address is the host and port of a server that has started.
func (p *Postgres) Address() string { return p.address }

// Stop drops every connection and stops the server.
func (p *Postgres) Stop() error { return p.run("pg_ctl", "stop", "--wait", "--mode=fast") }

// Close stops the server, if it was ever started, and deletes its folder.
func (p *Postgres) Close() {
	if p.dir != "" {
		_ = p.Stop() // it may be stopped already
		_ = os.RemoveAll(p.dir)
	}
	if p.release != nil {
		p.release()
	}
}
