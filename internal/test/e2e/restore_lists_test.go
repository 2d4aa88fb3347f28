package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/test/fixture"
)

// restoreList is the User IDs in the one list of a kind that a restore has written.
func (i *installation) restoreList(kind string) string {
	i.t.Helper()
	paths, err := filepath.Glob(filepath.Join(i.data.DataDir, "restore-*-"+kind+".txt"))
	ok(i.t, err)
	equal(i.t, "lists of the "+kind, len(paths), 1)
	content, err := os.ReadFile(paths[0])
	ok(i.t, err)
	return squeeze(string(content))
}

func TestARestoreListsWhomItLetsBackIn(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		const everyone = "LEAVER BACK EARLIER MARRIED FORMER PHISHED MENDED LOST LEAKED CALM STILL"
		for oprid := range strings.FieldsSeq(everyone) {
			i.addsUser(oprid)
		}
		server := i.serve()
		p := i.visitor()
		p.startsSignIn("LOST")
		p.setsUpApp()
		server.stop(syscall.SIGTERM)
		i.addsUser("CARD", "--piv")
		i.runs("user", "exempt", "CARD", "--days", "5", "--reason", "R")
		i.runs("user", "disable", "EARLIER")
		i.runs("user", "contain", "STILL", "--reason", "R")
		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("backup", backup)

		for _, command := range []string{
			"disable LEAVER", "disable BACK", "enable BACK",
			"rename MARRIED SINCE --reason R", "disable SINCE", "rename SINCE AGAIN --reason R",
			"reissue FORMER --reason R", "add NEWER --name N", "disable NEWER",
			"contain PHISHED --reason R", "contain MENDED --reason R", "reset-mfa MENDED --reason R",
			"reset-mfa LOST --reason R", "remove-password LEAKED --reason R", "remove-password STILL --reason R",
			"erase EARLIER --reason R", "erase AGAIN --reason R",
		} {
			i.runs(strings.Fields("user " + command)...)
		}
		ok(t, i.data.With(t.Context(), install.MustExist, func(accounts *account.Service) error {
			return fixture.NewDesk(accounts).EndExemption(t.Context(), account.Operator, "CARD")
		}))
		said := i.runs("restore", backup, "--force")
		equal(t, "disabled", i.restoreList("disabled"), "FORMER LEAVER MARRIED")
		equal(t, "held", i.restoreList("held"), "MENDED PHISHED STILL")
		equal(t, "reset", i.restoreList("reset"), "LEAKED LOST MENDED STILL")
		equal(t, "erased", i.restoreList("erased"), "EARLIER MARRIED")
		equal(t, "edited", i.restoreList("edited"), "CARD MARRIED")

		for _, found := range regexp.MustCompile(`run: empowhr-mfa (.*)`).FindAllStringSubmatch(said, -1) {
			shell := exec.Command("sh", "-c", `"$0" `+found[1], os.Args[0])
			shell.Env = i.environment()
			if out, err := shell.CombinedOutput(); err != nil {
				t.Fatalf("%s: %v: %s", found[1], err, out)
			}
		}
		contains(t, i.runs("user", "show", "STILL", "--all"), "hold: contained")
		contains(t, i.runs("user", "show", "EARLIER", "--all"), "account.erased")
		i.serve()
		for oprid := range strings.FieldsSeq("LEAVER MARRIED FORMER PHISHED MENDED LOST LEAKED") {
			i.visitor().signsInAndIsRefused(oprid)
		}
		p.startsSignIn("CALM")
		p.isAt("/mfa/setup")
	})
}

func TestARestoreReadsAnEarlierReleasesDatabaseAndOutlastsADamagedOne(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.inherits(firstRelease)
	backup := filepath.Join(t.TempDir(), "backup.db")
	i.runs("backup", backup)
	database := i.sql()
	_, err := database.Exec(`INSERT INTO audit (at, action, actor, subject, address, detail, mac)
		VALUES (1, 'account.disabled', '', 'TEXT', '', '', '')`)
	ok(t, err)
	ok(t, database.Close())
	i.runs("restore", backup, "--force")
	equal(t, "disabled", i.restoreList("disabled"), "TEXT")

	ok(t, os.WriteFile(filepath.Join(i.data.DataDir, "mfa.db"), []byte("not a database any more"), 0o600))
	said, err := i.command("restore", backup, "--force").CombinedOutput()
	ok(t, err)
	contains(t, string(said), "warning: the database that is replaced cannot be read", "restored from",
		"an earlier restore left lists", "-disabled.txt")

	ok(t, os.Remove(filepath.Join(i.data.DataDir, "mfa.db")))
	said, err = i.command("restore", backup).CombinedOutput()
	ok(t, err)
	contains(t, string(said), "cannot be read", "there is none")
}
