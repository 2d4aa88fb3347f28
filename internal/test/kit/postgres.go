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

// Postgres is a server in a folder of its own. The zero value starts at its first use. Any user but "test"
// needs a password.
type Postgres struct {
	mu           sync.Mutex
	bin, dir     string
	address      string
	release      func()
	wrapAsNobody []string
	prepared     bool
}

// Database returns the URL of a new, empty database.
func (p *Postgres) Database(t testing.TB) string {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.create(t)
	return p.copyOf(t, "template1")
}

// Prepared returns the URL of a new copy of a database that prepare has filled. Only the first caller's prepare runs,
// and it must leave no connection open.
func (p *Postgres) Prepared(t testing.TB, prepare func(url string) error) string {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.create(t)
	if !p.prepared {
		OK(t, p.execute("CREATE DATABASE prepared"))
		OK(t, prepare(p.url("prepared")))
		p.prepared = true
	}
	return p.copyOf(t, "prepared")
}

func (p *Postgres) copyOf(t testing.TB, template string) string {
	t.Helper()
	name := "t" + strings.ToLower(rand.Text())
	OK(t, p.execute("CREATE DATABASE "+name+" TEMPLATE "+template))
	t.Cleanup(func() { _ = p.execute("DROP DATABASE " + name + " WITH (FORCE)") }) // the folder goes at Close anyway
	return p.url(name)
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://test@%s/%s?sslmode=disable", p.address, database)
}

func (p *Postgres) execute(statement string) error {
	conn, err := pgx.Connect(context.Background(), p.url("postgres"))
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(context.Background()) }()
	_, err = conn.Exec(context.Background(), statement)
	return err
}

// create makes and starts the server, unless that has been done.
func (p *Postgres) create(t testing.TB) {
	t.Helper()
	if p.address != "" {
		return
	}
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
	const access = "host all,replication test 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"
	OK(t, os.WriteFile(filepath.Join(p.dir, "data", "pg_hba.conf"), []byte(access), 0o600))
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
