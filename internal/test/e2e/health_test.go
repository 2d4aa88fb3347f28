package e2e

import (
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

// behindSwitchboard is an installation that reaches its PostgreSQL through an address that the test controls.
func behindSwitchboard(t *testing.T, server *kit.Postgres) (*installation, *kit.Switchboard) {
	url := server.Database(t)
	board := kit.NewSwitchboard(t, server.Address())
	return newInstallation(t, func(s *site) {
		s.data.DatabaseURL = strings.Replace(url, server.Address(), board.Address, 1)
	}), board
}

func (i *installation) health() int { return i.visitor().http().get("/mfa/healthz").status }

func (i *installation) awaitHealth(status int) {
	i.t.Helper()
	kit.Eventually(i.t, http.StatusText(status), func() bool { return i.health() == status })
}

func TestASilentDatabaseGives503WithinFiveSeconds(t *testing.T) {
	t.Parallel()
	i, board := behindSwitchboard(t, &postgres)
	i.extra = []string{"MFA_UPSTREAM_URL=" + newEmpowHR(t).URL, "MFA_UPSTREAM_SECRET=" + sharedSecret}
	i.addsUser("JDOE")
	i.addsUser("ASMITH")
	i.serve()
	in := i.visitor()
	in.startsSignIn("JDOE")
	in.setsUpApp()
	i.awaitEmail("JDOE", "method set up")
	out := i.visitor()
	out.open("/mfa/login")
	in.http().Timeout, out.http().Timeout = 5*time.Second, 5*time.Second
	requests := []struct {
		by           *person
		method, path string
		form         io.Reader
	}{
		{out, http.MethodGet, "/mfa/healthz", nil},
		{out, http.MethodPost, "/mfa/login", out.http().form("oprid", "ASMITH", "password", password)},
		{in, http.MethodGet, "/mfa/check", nil},
		{in, http.MethodGet, "/mfa/ess", nil},
		{in, http.MethodGet, "/mfa/admin/audit", nil},
		{in, http.MethodGet, "/psp/hr/", nil},
	}

	board.Silence()
	together(len(requests), func(n int) {
		r := requests[n]
		equal(t, r.path, r.by.http().send(r.method, r.path, r.form).status, http.StatusServiceUnavailable)
	})

	// The old connections stay silent, as they do when a failed server's address moves.
	board.Point(postgres.Address())
	i.awaitHealth(http.StatusOK)
	in.mustBeSignedIn(true)
	out.startsSignIn("ASMITH")
	out.setsUpApp()
	i.awaitEmail("ASMITH", "method set up")
	board.HangUp()
}

func TestAStandbyFailsHealthAndLeavesNoConnectionBehind(t *testing.T) {
	t.Parallel()
	var primary kit.Postgres
	t.Cleanup(primary.Close)
	i, board := behindSwitchboard(t, &primary)
	i.addsUser("JDOE")
	standby := primary.Standby(t)
	i.serve()
	p := i.visitor()
	p.open("/mfa/login")

	board.Point(standby.Address())
	board.HangUp()
	// More than once, since the first may only find an old connection closed.
	for range 3 {
		equal(t, "health", i.health(), http.StatusServiceUnavailable)
		got := p.http().post("/mfa/login", "oprid", "JDOE", "password", password)
		equal(t, "sign-in", got.status, http.StatusServiceUnavailable)
	}
	kit.Eventually(
		t,
		"the reason",
		func() bool { return strings.Contains(p.http().get("/mfa/healthz").body, "read-only") },
	)
	contains(t, i.fails("doctor"), "FAIL  database", "point MFA_DATABASE_URL at the primary")

	time.Sleep(time.Second) // a connection used within the last second is trusted, even one that was hung up on
	board.Point(primary.Address())
	equal(t, "health", i.health(), http.StatusOK)
	p.startsSignIn("JDOE")
	p.setsUpApp()
	p.mustBeSignedIn(true)

	i.extra = []string{
		"MFA_DATABASE_URL=" + strings.Replace(i.data.DatabaseURL, "@", "@"+standby.Address()+",", 1),
	}
	contains(t, i.runs("doctor"), "ok    database takes writes",
		"warn  the connection to the database is not encrypted")
}

func TestAServerThatTurnsReadOnlyFailsHealthUntilItTurnsBack(t *testing.T) {
	t.Parallel()
	var own kit.Postgres
	t.Cleanup(own.Close)
	i := newInstallation(t, func(s *site) { s.data.DatabaseURL = own.Database(t) })
	i.serve()
	operator := i.sql()
	setReadOnly := func(value string) {
		_, err := operator.Exec(`ALTER SYSTEM SET default_transaction_read_only = ` + value)
		ok(t, err)
		_, err = operator.Exec(`SELECT pg_reload_conf()`)
		ok(t, err)
	}
	equal(t, "health", i.health(), http.StatusOK)
	setReadOnly("on")
	i.awaitHealth(http.StatusServiceUnavailable)
	setReadOnly("off")
	i.awaitHealth(http.StatusOK)
}

func TestAMisspeltSettingIsNamedAndSoIsTheDatabase(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.extra = []string{"MFA_DATABSE_URL=postgres://mfa:hunter2@db.example/mfa", "mfa_listen=", "MFA_CONFIRM_SETUP="}
	file := filepath.Join(i.data.DataDir, "mfa.db")
	i.serve().stop(syscall.SIGTERM)
	contains(t, i.log.String(), `"name":"MFA_DATABSE_URL","nearest":"MFA_DATABASE_URL"`,
		`"name":"mfa_listen","nearest":"MFA_LISTEN"`, `"msg":"database created","database":"`+file+`"`)
	equal(t, "unknown names", strings.Count(i.log.String(), "unknown setting"), 2)
	lacks(t, i.log.String(), "database opened", "hunter2")
	i.serve().stop(syscall.SIGTERM)
	contains(t, i.log.String(), `"msg":"database opened","database":"`+file+`"`)

	said := i.runs("doctor")
	contains(t, said, "warn  MFA_DATABSE_URL is not a setting, and is ignored; the nearest is MFA_DATABASE_URL")
	lacks(t, said, "hunter2")
	i.extra = nil
	i.addsUser("BOSS", "--role", "admin")
	lacks(t, i.runs("doctor"), "warn  ")
	i.extra = []string{"MFA_METHODS=app,passkey", "MFA_PASSKEY_SIGN_IN=true", "MFA_PUBLIC_URL=http://localhost:8080"}
	contains(t, i.runs("doctor"), "warn  MFA_PASSKEY_SIGN_IN is on and no roster is pulled")
}
