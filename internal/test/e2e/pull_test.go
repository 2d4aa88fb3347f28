package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/test/kit"
)

// pullsFrom restarts the portal with a source that always sends this roster.
func (s *site) pullsFrom(roster string) (source *httptest.Server, requests *atomic.Int64) {
	requests = new(atomic.Int64)
	source = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, roster)
	}))
	s.t.Cleanup(source.Close)
	s.restart(func(s *site) {
		s.settings.RosterURL = source.URL
		s.settings.RosterEvery = time.Hour
	})
	return source, requests
}

func TestAnAdministratorApprovesWhatAPullLeftWaiting(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		source, _ := s.pullsFrom("oprid,name,role\nANN,A,ncc\nBOB,B,ncc\nCAT,C,admin\nBAD,D,king\n")
		pulls := s.portal.Load().Pulls
		ok(s.t, pulls.IfDue(s.t.Context()))
		source.Close()
		s.wait(time.Hour)
		equal(s.t, "the second pull failed", pulls.IfDue(s.t.Context()) != nil, true)

		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin")
		p.sees("The last pull failed. 3 changes to approve.", "minutes ago: 3 added", "1 refused")
		p.open("/mfa/admin/pull")
		p.sees("could not be read", "Download the refused rows", "It grants a role.", `from "employee" to "admin"`)
		p.press("Approve for ANN")
		p.sees("1 change applied")
		equal(s.t, "BOB's role", s.file("BOB").User.Role, "employee")
		p.press("Approve all 2")
		p.sees("2 changes applied", "No change is waiting")
		equal(s.t, "CAT's role", s.file("CAT").User.Role, "admin")
		p.open("/mfa/admin/audit?subject=CAT&actor=BOSS")
		p.sees("CAT", "BOSS")
	})
}

func TestALongListOfWaitingChangesIsPaged(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		roster := "oprid,name,role,system\nBATCH,Batch,,Y\n"
		for i := 1; i <= 101; i++ {
			roster += fmt.Sprintf("U%03d,U,ncc,\n", i)
		}
		s.pullsFrom(roster)
		ok(s.t, s.portal.Load().Pulls.IfDue(s.t.Context()))
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin/pull")
		p.sees("101 changes to approve", "Showing 1 to 50.", "U050", "BATCH")
		equal(s.t, "rows", p.page().Find("form tbody tr").Length(), 51)
		p.press("Next")
		p.press("Next")
		p.sees("Showing 101 to 101.", "BATCH")
		p.press("Approve for U101")
		p.sees("1 change applied", "Showing 51 to 100.")
		p.press("Approve all 100")
		p.sees("100 changes applied", "1 change to approve")
		equal(s.t, "a role from the first page", s.file("U001").User.Role, "ncc")
	})
}

func TestAnAdministratorFindsTheirImportsAgain(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		p := s.staff(browser(), "BOSS", asAdmin)
		p.uploads("oprid,name\nANN,A\n")
		p.open("/mfa/admin/import")
		p.sees("Your recent imports", "Being checked")
		p.press("roster.csv")
		p.waitsForJob()
		p.open("/mfa/admin/pull")
		p.sees("Waiting for your approval")
		p.press("roster.csv")
		p.imports()
		p.open("/mfa/admin/import")
		p.sees("Imported. Uploaded")
		p.press("roster.csv")
		p.sees("The roster is imported.")

		other := s.staff(browser(), "DEPUTY", asAdmin)
		other.open("/mfa/admin/import")
		equal(s.t, "links to another's imports", other.page().Find(`a[href*="/jobs/"]`).Length(), 0)
	})
}

func TestTwoServersPullOnce(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		_, requests := s.pullsFrom("oprid,name\nANN,A\n")
		first := s.portal.Load().Pulls
		accounts, err := s.data.Open(t.Context(), install.MustExist)
		ok(t, err)
		defer func() { ok(t, accounts.Store.Close()) }()
		accounts.Clock = s.clock
		var servers sync.WaitGroup
		for _, server := range []*pull.Service{first, {Accounts: accounts, Source: first.Source}} {
			servers.Go(func() {
				if err := server.IfDue(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		servers.Wait()
		s.restart()
		ok(t, s.portal.Load().Pulls.IfDue(t.Context()))
		equal(t, "requests", requests.Load(), 1)
		equal(t, "name", s.file("ANN").User.Name, "A")
	})
}

func TestTheServerAndTheCommandsPull(t *testing.T) {
	t.Parallel()
	var roster atomic.Value
	roster.Store("oprid,name,role\nANN,A,ncc\n")
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, roster.Load())
	}))
	t.Cleanup(source.Close)
	i := newInstallation(t)
	i.extra = []string{"MFA_ROSTER_URL=" + source.URL}
	i.serve()
	kit.Eventually(t, "the server's first pull", func() bool {
		return strings.Contains(i.runs("user", "waiting"), "ANN")
	})
	contains(t, i.runs("user", "show", "ANN"), "role: employee")

	roster.Store("oprid,name\nBOB,B\n")
	contains(t, i.runs("user", "sync", "--dry-run"), "1 added")
	i.fails("user", "show", "BOB")
	contains(t, i.runs("user", "sync"), "1 added")
	contains(t, i.runs("user", "show", "ANN"), "disabled: true")
	i.addsUser("BYHAND")
	contains(t, i.runs("doctor"), "that no pull has listed, and none will disable: 1")
	contains(t, i.runs("user", "sync", "--dry-run"), "absent: BYHAND")
	roster.Store("oprid,name\n")
	contains(t, i.fails("user", "sync"), "no rows")
}

// sends has the source send a roster of these rows, and the portal pull it when it is next due.
func (s *site) sends(rows ...string) {
	s.t.Helper()
	s.pullsFrom("oprid,name,role,system\n" + strings.Join(rows, "\n") + "\n")
	s.wait(time.Hour)
	ok(s.t, s.portal.Load().Pulls.IfDue(s.t.Context()))
}

func (s *site) disabled(oprids ...string) string {
	return strings.Join(slices.DeleteFunc(oprids, func(id string) bool { return !s.file(id).User.Disabled }), " ")
}

func TestAsInstalledAPullDisablesWhoeverItUsedToList(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("LEAVER", number)
		s.addUser("CHIEF", asAdmin)
		s.addUser("BATCH", asSystem)
		s.addUser("BYHAND")
		const stays = "STAYS,Sample STAYS,,"
		s.sends(stays, "LEAVER,Sample LEAVER,,", "CHIEF,Sample CHIEF,,", "BATCH,Sample BATCH,,", "BRIEF,Sample BRIEF,,")
		s.sends(stays)
		equal(s.t, "disabled", s.disabled("STAYS", "LEAVER", "BRIEF", "CHIEF", "BATCH", "BYHAND"), "LEAVER BRIEF")
		s.visitor().signsInAndIsRefused("LEAVER")

		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin/pull")
		p.sees("2 changes to approve", "an administrator or a system account that the roster no longer lists",
			"2 accounts not from the roster", "Sample BYHAND", "Sample BOSS")
		p.press("Approve for CHIEF")
		equal(s.t, "after approval", s.disabled("CHIEF", "BATCH"), "CHIEF")

		// The roster brings one back, and staff another, whom later pulls then leave alone.
		s.edit("BRIEF", func(p *account.Profile) { p.Disabled = false })
		s.sends(stays, "LEAVER,Sample LEAVER,,")
		equal(s.t, "after they are back", s.disabled("LEAVER", "BRIEF"), "")
		s.sends(stays)
		equal(s.t, "dropped again", s.disabled("LEAVER", "BRIEF"), "LEAVER")
	})
}

func TestAPullThatMayBeWrongDisablesNobodyUnapproved(t *testing.T) {
	t.Parallel()
	var everyone []string
	for n := range 40 {
		everyone = append(everyone, fmt.Sprintf("U%02d,U,,", n))
	}
	for why, rows := range map[string][]string{
		"more than 5% of accounts":     everyone[11:],
		"some User IDs cannot be read": append(slices.Clone(everyone[1:]), "#N/A,U,,"),
	} {
		s := newSite(t)
		s.sends(everyone...)
		s.sends(rows...)
		equal(t, why+": disabled", s.disabled("U00"), "")
		p := s.staff(s.visitor(), "BOSS", asAdmin)
		p.open("/mfa/admin/pull")
		p.sees(why)
		p.press("Approve for U00")
		equal(t, why+": once approved", s.disabled("U00"), "U00")
	}
}
