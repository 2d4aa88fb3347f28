package e2e

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

// checks are the commands, apart from doctor and backup, that only look.
var checks = []string{
	"audit verify",
	"audit export",
	"user show TEXT",
	"user try-password TEXT --password-stdin",
	"user waiting",
	"user export",
}

// previews are checks that need no database.
var previews = []string{"user import --dry-run ../../roster/testdata/excel-unicode.txt", "user sync --dry-run"}

// failsEach gives `user sync` a source that it must not get as far as asking.
func (i *installation) failsEach(commands []string, saying ...string) {
	i.t.Helper()
	i.extra = []string{"MFA_ROSTER_URL=" + i.url}
	for _, check := range commands {
		contains(i.t, i.fails(strings.Fields(check)...), saying...)
	}
	i.extra = nil
}

// askNumber runs a query, and closes the connection, which on SQLite would pass for a server's.
func askNumber(t *testing.T, database *sql.DB, query string) (n int) {
	t.Helper()
	ok(t, database.QueryRow(query).Scan(&n))
	ok(t, database.Close())
	return n
}

const schemaQuery = `SELECT MAX(version_id) FROM goose_db_version`

func (i *installation) schema() int { return askNumber(i.t, i.sql(), schemaQuery) }

// firstReleaseConnects holds the database open as a server of that release does.
func (i *installation) firstReleaseConnects() *sql.DB {
	database := i.sql()
	hold := `PRAGMA journal_mode = WAL; SELECT COUNT(*) FROM keys`
	if i.data.DatabaseURL != "" {
		hold = `SET application_name = 'empowhr-mfa ABCD2345'`
	}
	_, err := database.Exec(hold)
	ok(i.t, err)
	return database
}

func TestNoCheckCreatesADatabase(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.failsEach(checks, "there is no database yet", "`user add` or `serve`")
		contains(t, i.runs(strings.Fields(previews[0])...), "dry run: 4 added")
		contains(t, i.runs("doctor"), "there is no database yet")
		contains(t, i.fails("backup", filepath.Join(i.data.DataDir, "copy.db")), "there is no database yet")
		contains(t, i.fails("user", "disable", "TEXT"), "there is no database yet")
		files, err := os.ReadDir(i.data.DataDir)
		ok(t, err)
		equal(t, "files", len(files), 0)
		if i.data.DatabaseURL != "" {
			equal(t, "tables", askNumber(t, i.sql(), `SELECT COUNT(*) FROM pg_tables WHERE schemaname = 'public'`), 0)
		}
	})
}

func TestNoCheckMigratesButACommandThatWritesMay(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.inherits(firstRelease)
		i.failsEach(slices.Concat(checks, previews), "from an earlier release", "start this release's `serve`")
		contains(t, i.runs("doctor"), "from an earlier release")
		i.extra = []string{"MFA_KEY=" + secret.NewKey()}
		contains(t, i.fails("doctor"), "wrong key")
		i.extra = nil
		equal(t, "schema", i.schema(), 1)
		i.runs("user", "disable", "TEXT")
		equal(t, "schema", i.schema(), newestSchema(t))
	})
}

func TestNothingMigratesBesideTheFirstRelease(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.inherits(firstRelease)
		old := i.firstReleaseConnects()
		for _, command := range []string{"serve", "user add NEW --name N --system"} {
			contains(t, i.fails(strings.Fields(command)...), "was not migrated", "stop every server")
		}
		equal(t, "schema", i.schema(), 1)
		ok(t, old.Close())

		// Neither of two servers that start together takes the other for the first release.
		first := i.launch(i.command("serve"))
		address := kit.FreeAddress(t)
		i.extra = []string{"MFA_LISTEN=" + address}
		i.await(i.launch(i.command("serve")), address)
		i.await(first, i.listen)
		equal(t, "schema", i.schema(), newestSchema(t))
	})
}

// The first release can restore only its own schema, and on PostgreSQL only into an empty database.
func TestABackupBeforeTheUpgradeIsTheWayBack(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		h := i.inherits(firstRelease)
		i.firstReleaseConnects()
		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("backup", backup)
		equal(t, "the database's schema", i.schema(), 1)
		ask := func(file, query string) (answer string) {
			database, err := sql.Open("sqlite3", file)
			ok(t, err)
			ok(t, database.QueryRow(query).Scan(&answer))
			ok(t, database.Close())
			return answer
		}
		released := unpack(t, firstRelease+"/backup.db.gz")
		for _, query := range []string{
			schemaQuery,
			`SELECT group_concat(sql ORDER BY name) FROM sqlite_master`,
			`SELECT hex(mac) FROM audit_head`,
		} {
			equal(t, query, ask(backup, query), ask(released, query))
		}

		empty := newInstallation(t, allMethods)
		if i.data.DatabaseURL != "" {
			onPostgres(empty.site)
		}
		empty.takesKeyOf(firstRelease)
		empty.runs("restore", backup)
		empty.serve()
		empty.signsInByEveryMethod(h)
	})
}

func TestAServerNoticesANewerSchemaAndARestoreUndoesIt(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("backup", backup)
		server := i.serve()
		equal(t, "health", i.visitor().http().get("/mfa/healthz").status, http.StatusOK)
		database := i.sql()
		_, err := database.Exec(`CREATE TABLE later (user_id BIGINT REFERENCES users);
			INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`)
		ok(t, err)
		ok(t, database.Close())
		health := i.visitor().http().get("/mfa/healthz")
		equal(t, "health", health.status, http.StatusServiceUnavailable)
		contains(t, health.body, "newer release")
		kit.Eventually(t, "the log", func() bool { return strings.Contains(i.log.String(), "schema 9999") })
		contains(t, i.fails("restore", backup, "--force"), "stop every server")
		server.stop(syscall.SIGTERM)

		contains(t, i.fails("doctor"), "from a newer release")
		contains(t, i.fails("restore", backup), "add --force")
		i.runs("restore", backup, "--force")
		equal(t, "schema", i.schema(), newestSchema(t))
		i.runs("user", "show", "JDOE")
		i.addsUser("LATER")
	})
}

func TestAnAuditExportNoticesARestore(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		add := func(oprid string) (seq, cursor string) {
			i.runs("user", "add", oprid, "--name", "N", "--system")
			var last struct {
				Seq int
				MAC string
			}
			for line := range strings.Lines(i.runs("audit", "export")) {
				ok(t, json.Unmarshal([]byte(line), &last))
			}
			return fmt.Sprint(last.Seq), fmt.Sprintf("%d:%s", last.Seq, last.MAC)
		}
		_, kept := add("KEPT")
		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("backup", backup)
		_, reused := add("LOST")
		seq, cursor := add("LOSTTOO")
		equal(t, "rows after the head", i.runs("audit", "export", "--after", cursor), "")
		i.runs("restore", backup, "--force")

		contains(t, i.fails("audit", "export", "--after", seq), "past the head")
		contains(t, i.fails("audit", "export", "--after", cursor), "past the head")
		contains(t, i.fails("audit", "export", "--after", reused), "does not have that hash")
		contains(t, i.fails("audit", "export", "--after", kept[:10]), "SEQ:HASH")
		contains(t, i.runs("audit", "export", "--after", strings.ToUpper(kept)), "restored")
		equal(t, "from the empty head", i.runs("audit", "export", "--after", "0:"), i.runs("audit", "export"))
	})
}
