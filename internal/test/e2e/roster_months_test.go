package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
)

const (
	monthHeader = "oprid,name,email,role,disabled\n"
	firstMonth  = monthHeader + "STAY,Stay,stay@agency.example,,0\nHELD,Held,held@agency.example,,0\n" +
		"LEFT,Left,left@agency.example,,0\n"
	secondMonth = monthHeader + "STAY,Stay,stay@agency.example,ncc,0\nHELD,Held,held@agency.example,,0\n" +
		"BAD,Bad,bad@agency.example,king,0\n"
)

func (p *person) imports() {
	p.t.Helper()
	p.press("Import")
	p.waitsForJob()
}

func TestASecondMonthsUploadDoesOnlyWhatIsTicked(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		p.uploads(firstMonth)
		p.waitsForJob()
		p.doesNotSee("Skip ", "Enable 1", "Disable 1")
		p.imports()
		_, err := s.sql().Exec(`UPDATE users SET disabled = true WHERE oprid = 'HELD'`)
		ok(s.t, err)

		p.uploads(secondMonth)
		p.waitsForJob()
		p.sees("Access granted or removed (1)", "Staying disabled (1)", "Enabled accounts not in the file (2)")
		p.press("Import")
		p.sees("Choose to skip the refused rows")
		p.fill("Skip 1 refused row", "")
		p.fill("Disable 1 account", "")
		p.imports()
		p.sees("imported, except for 1 refused row")
		equal(s.t, "role", s.file("STAY").User.Role, account.NCC)
		equal(s.t, "the leaver is disabled", s.file("LEFT").User.Disabled, true)
		equal(s.t, "the held account is disabled", s.file("HELD").User.Disabled, true)

		p.uploads(firstMonth)
		p.waitsForJob()
		p.fill("Enable 1 account", "")
		p.imports()
		equal(s.t, "the held account is disabled", s.file("HELD").User.Disabled, false)
	})
}

func TestAnApprovalAppliesOnlyItsOwnPreview(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("BOSS", number, asAdmin)
		s.addUser("JDOE", asNCC)
		p.uploads("oprid,role\nJDOE,ncc\n")
		p.waitsForJob()
		s.edit("JDOE", func(p *account.Profile) { p.Role = account.Employee })
		p.imports()
		p.waitsForJob()
		p.sees("out of date", "Access granted or removed (1)")
		contains(t, p.http().post(p.address(), "edition", "1").body, "an earlier preview")
		equal(t, "role", s.file("JDOE").User.Role, account.Employee)

		// The released version stored only this much.
		_, err := s.sql().Exec(`UPDATE jobs SET report = '{"format":"CSV","changed":{"count":1}}'`)
		ok(t, err)
		p.open(p.address())
		p.imports()
		p.sees("out of date")
		p.imports()
		equal(t, "role", s.file("JDOE").User.Role, account.NCC)
	})
}

func TestAnUploadsListsAreDownloadedWholeByItsOwner(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("BOSS", number, asAdmin)
		peer := s.enrolled("PEER", number, asAdmin)
		var file strings.Builder
		file.WriteString(secondMonth)
		for i := range 250 {
			fmt.Fprintf(&file, "U%03d,Agent,u%d@agency.example,ncc,0\n", i, i)
		}
		p.uploads(file.String())
		p.waitsForJob()
		p.sees("And 51 more")
		job := p.address()
		download := func(who *person, list string) string {
			return who.http().send("GET", job+"/download?list="+list, nil).body
		}
		contains(t, download(p, "access"), "STAY", "U249")
		contains(t, download(p, "refused"), "BAD", "is not a role")
		contains(t, download(p, "preview"), "no such list")
		contains(t, download(peer, "refused"), "not yours")
		p.fill("Skip 1 refused row", "")
		p.imports()
		contains(t, download(p, "refused"), "BAD", "is not a role")
	})
}

func TestTheCommandImportsASecondMonth(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		file := filepath.Join(t.TempDir(), "roster.csv")
		rejects := filepath.Join(t.TempDir(), "rejects.csv")
		ok(t, os.WriteFile(file, []byte(firstMonth), 0o600))
		i.runs("user", "import", file)
		i.runs("user", "disable", "HELD")
		ok(t, os.WriteFile(file, []byte(secondMonth), 0o600))
		contains(t, i.fails("user", "import", file, "--rejects", file), "is the roster itself")
		contains(t, i.fails("user", "import", file), "nothing was changed", "would disable 1")
		contains(t, i.runs("user", "import", file, "--skip-bad-rows", "--disable-absent", "--rejects", rejects),
			"access: row 2, STAY", "stays disabled: row 3, HELD", "absent: LEFT", "1 now disabled",
			"0 added, 2 changed, 1 unchanged, 1 refused")
		info, err := os.Stat(rejects)
		ok(t, err)
		equal(t, "mode", info.Mode().Perm(), 0o600)
		refused, err := os.ReadFile(rejects)
		ok(t, err)
		contains(t, string(refused), "BAD", "is not a role")

		ok(t, os.WriteFile(file, []byte(firstMonth), 0o600))
		contains(t, i.runs("user", "import", file, "--enable", "--rejects", rejects),
			"access: row 3, HELD", "access: row 4, LEFT")
		_, err = os.Stat(rejects)
		equal(t, "the stale file is gone", os.IsNotExist(err), true)
	})
}

// agency is a roster of so many people, of whom the first few are locked.
func agency(people, locked int) string {
	roster := "oprid,name,email,disabled\n"
	for n := range people {
		roster += fmt.Sprintf("U%03d,Sample,u%03[1]d@agency.example,%t\n", n, n < locked)
	}
	return roster
}

const mendedRows = "Refused row,Faults,oprid,name\n7,Enter a name.,U005,Sample\n"

func TestThePageDisablesAnAgencyOnlyOnceItsNumberIsTyped(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		previews := func(roster string) {
			p.uploads(roster)
			p.waitsForJob()
		}
		previews(agency(40, 0))
		p.imports()
		previews(mendedRows)
		p.doesNotSee("not in the file", "Accounts to disable")
		previews(agency(30, 0))
		p.sees("Disable 10 accounts")
		p.doesNotSee("Accounts to disable")

		previews(agency(5, 1))
		p.fill("Disable 35 accounts", "")
		for _, typed := range []string{"", "35", "99999"} {
			p.fill("Accounts to disable", typed)
			p.press("Import")
			p.sees("This would disable 36 accounts")
		}
		equal(s.t, "disabled", s.events("account.disabled"), 0)
		p.fill("Accounts to disable", "36")
		p.imports()
		equal(s.t, "disabled", s.events("account.disabled"), 36)
	})
}

func TestTheCommandDisablesAnAgencyOnlyOnceItsNumberIsGiven(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	importing := func(roster string, flags ...string) []string {
		file := filepath.Join(t.TempDir(), "roster.csv")
		ok(t, os.WriteFile(file, []byte(roster), 0o600))
		return append([]string{"user", "import", file}, flags...)
	}
	i.runs(importing(agency(40, 0))...)
	office := agency(5, 0)
	contains(t, i.runs(importing(office, "--disable-absent", "--dry-run")...), "--confirm-disable 35")
	contains(t, i.fails(importing(office, "--disable-absent")...), "--confirm-disable 35")
	contains(t, i.fails(importing(office, "--disable-absent", "--confirm-disable=99")...), "--confirm-disable 35")
	contains(t, i.fails(importing(agency(40, 11))...), "--confirm-disable 11")
	contains(t, i.fails(importing(mendedRows, "--disable-absent", "--confirm-disable=39")...), "mended rows")
	lacks(t, i.runs(importing(mendedRows)...), "--disable-absent")
	equal(t, "disabled so far", i.runs("audit", "export", "--action", "account.disabled"), "")
	contains(t, i.runs(importing(office, "--disable-absent", "--confirm-disable=35")...), "35 now disabled")
}
