package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// onDisk is the SQLite file and its log, as they are.
func (i *installation) onDisk() string {
	var all []byte
	for _, name := range []string{"mfa.db", "mfa.db-wal"} {
		content, err := os.ReadFile(filepath.Join(i.data.DataDir, name))
		ok(i.t, err)
		all = append(all, content...)
	}
	return string(all)
}

func (i *installation) imports(row string) {
	i.t.Helper()
	file := filepath.Join(i.t.TempDir(), "roster.csv")
	ok(i.t, os.WriteFile(file, []byte("oprid,name,email,emplid,disabled\n"+row+"\n"), 0o600))
	i.runs("user", "import", file)
}

func TestOneUserIDFromHireToReissue(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		onSQLite := i.data.DatabaseURL == ""
		i.imports("JSMITH,Jo Smith,jsmith@agency.example,111,0")
		i.runs("user", "set-password", "JSMITH", "--password-stdin")
		i.serve()
		jo := i.visitor()
		jo.startsSignIn("JSMITH")
		jo.setsUpPhone(byText, number)
		jo.open("/mfa/ess/email")
		jo.fill("New personal address", homeEmail)
		jo.press("Email me a link")
		kit.Eventually(t, "the link", func() bool { return len(i.emails(homeEmail, "to confirm")) > 0 })
		jo.confirmsAddress(i.emails(homeEmail, "to confirm")[0])

		i.runs("user", "rename", "JSMITH", "JJONES", "--reason", "Marriage")
		jo.mustBeSignedIn(false)
		contains(t, i.runs("user", "show", "JJONES", "--all"), homeEmail, number, "method.enrolled")
		kit.Eventually(t, "the notice", func() bool { return len(i.emails(homeEmail, "User ID changed")) > 0 })
		report := i.emails(homeEmail, "User ID changed")[0].link()
		contains(t, i.fails("user", "erase", "JJONES", "--reason", "Too soon"), "Disable it first")
		i.texts(number, "STOP")

		const joJones = "JJONES,Jo Jones,jsmith@agency.example,111,"
		i.imports(joJones + "1")
		contains(t, i.runs("user", "erase", "JJONES", "--reason", "Left", "--dry-run"), "(dry run) erased")
		traces := []string{homeEmail, "$argon2id$"}
		for _, trace := range traces {
			equal(t, trace+" is on disk", !onSQLite || strings.Contains(i.onDisk(), trace), true)
		}
		equal(t, "answer", i.runs("user", "erase", "JJONES", "--reason", "Asked from "+homeEmail), "JJONES: erased\n")
		for _, trace := range traces {
			equal(t, trace+" is still on disk", onSQLite && strings.Contains(i.onDisk(), trace), false)
		}
		held := i.runs("user", "show", "JJONES", "--all")
		contains(t, held, "Jo Jones", "JSMITH", "erased: ", "account.erased")
		lacks(t, held+i.runs("audit", "export"), homeEmail, number)
		jo.open(report)
		jo.sees("no longer works")

		// A rehire starts afresh, and the number's STOP still binds.
		i.imports(joJones + "0")
		jo.startsSignIn("JJONES")
		jo.isAt("/mfa/login")
		i.runs("user", "set-password", "JJONES", "--password-stdin")
		jo.startsSignIn("JJONES")
		jo.givesNumber(byText, number)
		jo.sees("opted out")
		jo = i.visitor()
		jo.startsSignIn("JJONES")
		jo.setsUpApp()
		jo.mustBeSignedIn(true)

		i.imports(joJones + "1")
		const jay = "JJONES,Jay Jackson,jay@agency.example,999,"
		i.imports(jay + "1")
		equal(t, "answer, in doubt", i.runs("user", "erase", "JJONES", "--reason", "Left again"), "JJONES: erased\n")
		i.imports(jay + "0")
		contains(t, i.runs("user", "show", "JJONES"), "In doubt")
		i.runs("user", "reissue", "JJONES", "--reason", "New hire")
		i.awaitEmail("JAY", "Invitation")
		jo.mustBeSignedIn(false)
		jo.startsSignIn("JJONES")
		jo.isAt("/mfa/login")
		lacks(t, i.runs("user", "show", "JJONES", "--all"), "Jo Jones", "JSMITH", "erased: ", "method")
		contains(t, i.runs("audit", "export", "--user", "JJONES"), "account.erased", "account.reissued")
		contains(t, i.runs("audit", "verify"), "ok: ")
	})
}

// longAgo adds an account that was disabled two years ago, while a server ran. It makes one audit row.
func (i *installation) longAgo(oprid string) {
	ok(i.t, i.data.With(i.t.Context(), install.MayCreate, func(accounts *account.Service) error {
		accounts.Clock = func() time.Time { return time.Now().AddDate(-2, 0, 0) }
		ok(i.t, accounts.Upkeep(i.t.Context()))
		return accounts.CommitOnSuccess(i.t.Context(), account.Operator, func(tx *account.Transaction) error {
			_, err := tx.Create(account.Profile{OPRID: oprid, Name: oprid, Role: account.Employee, Disabled: true})
			return err
		})
	}))
}

func TestTheRecordIsKeptUntilToldOtherwiseAndATrimmedOneTravels(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		head := func() string {
			_, head, _ := strings.Cut(i.runs("audit", "verify"), "head ")
			return strings.TrimSpace(head)
		}
		i.longAgo("ANN")
		gone := head()
		i.longAgo("BOB")
		edge := head()
		i.addsUser("BOSS", "--role", "admin")
		kept := head()
		i.runs("confirm-clock")
		contains(t, i.runs("doctor"), "would erase 2 accounts", "MFA_KEEP_AUDIT_DAYS is off")
		i.extra = []string{"MFA_KEEP_LEAVERS_DAYS=0"}
		contains(t, i.runs("doctor"), "MFA_KEEP_LEAVERS_DAYS is off")

		i.extra = []string{"MFA_KEEP_AUDIT_DAYS=365"}
		contains(t, i.runs("doctor"), "would erase 2 accounts disabled for over 180 days", "would trim 2 audit rows")
		server := i.serve()
		kit.Eventually(t, "both sweeps", func() bool {
			return strings.Count(i.runs("audit", "export", "--action", "account.erased,audit.trimmed"), "\n") == 3
		})
		contains(t, i.runs("doctor"), "would erase 0 accounts", "would trim 0 audit rows")
		server.stop(syscall.SIGTERM)

		contains(t, i.fails("audit", "verify", "--head", gone), "the chain is sound", "rows 1 to 2")
		contains(t, i.fails("audit", "export", "--after", gone), "export after "+edge)
		equal(t, "export from the edge", i.runs("audit", "export", "--after", edge), i.runs("audit", "export"))
		contains(t, i.fails("audit", "export", "--until", "2020-01-01"), "--until", "trimmed")

		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("key", "rotate")
		i.runs("backup", backup)
		i.runs("restore", backup, "--force")
		i.runs("audit", "verify", "--head", kept)
		if i.data.DatabaseURL == "" {
			i.data.DatabaseURL = postgres.Database(t)
			i.runs("move-to-postgres")
		}
		said, err := i.command("audit", "verify", "--head", edge).CombinedOutput()
		ok(t, err)
		contains(t, string(said), "note: rows 1 to 2", "ok: ")
	})
}

func TestTheAuditPageSaysWhereATrimmedRecordStarts(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		keep := account.Retention{Audit: 365 * policy.Day}
		s.wait(-2 * keep.Audit)
		s.addUser("JDOE")
		s.wait(2 * keep.Audit)
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin/audit")
		p.doesNotSee("have been trimmed")
		ok(s.t, audit.CatchUp(s.t.Context(), s.accounts().Store, s.accounts().Keys))
		fixture.TrustClock(s.t, s.accounts())
		_, err := s.accounts().TrimAudit(s.t.Context(), keep)
		ok(s.t, err)
		p.open("/mfa/admin/audit")
		p.sees("have been trimmed from the record", "Oldest audit rows trimmed")
		p.open("/mfa/admin/audit?to=2020-01-01")
		p.sees("Enter a later date")
		p.doesNotSee("No events")
	})
}
