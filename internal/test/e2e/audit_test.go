package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
)

func TestAnAdministratorFindsAResetAndItsReason(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolledWithApp("JDOE")
		s.wait(time.Minute)
		note := helpdesk.Note{Reason: "Lost phone", Ticket: "INC-42"}
		ok(s.t, s.desk().Reset(s.t.Context(), account.Operator, "JDOE", note, helpdesk.Scope{}))
		p := s.staff(browser(), "BOSS", asAdmin)
		p.open("/mfa/admin/audit?action=method.reset")
		p.sees("Reason: Lost phone; Ticket: INC-42", "Download all that match")
		p.fill("User (OPRID)", "JDOW")
		p.press("Filter")
		p.sees(`No account has the OPRID "JDOW"`)
		p.doesNotSee("No events", "Download all that match")
		p.fill("User (OPRID)", "jdoe")
		p.fill("IP address", "192.0.2.7")
		p.press("Filter")
		p.sees("No events")
	})
}

func TestTheAuditDownloadHasThePagesFilters(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolledWithApp("JDOE")
		p := s.enrolled("BOSS", number, asAdmin)
		p.open("/mfa/admin/audit?subject=jdoe&action=method.added&address=::ffff:127.0.0.1")
		got := p.http().get(p.page().Find("a[download]").AttrOr("href", ""))
		contains(t, got.header.Get("Content-Disposition"), "attachment")
		equal(t, "rows", strings.Count(got.body, "\n"), 1)
		contains(t, got.body, `"action":"method.added"`, `"subject":"JDOE"`)
		contains(t, s.auditRecord(), got.body, `"action":"audit.exported","actor":"BOSS"`)

		got = p.http().get("/mfa/admin/audit/download?subject=JDOW")
		equal(t, "status", got.status, http.StatusUnprocessableEntity)
		equal(t, "disposition", got.header.Get("Content-Disposition"), "")
	})
}

func TestAnAuditDownloadThatFailsPartWayDoesNotLookWhole(t *testing.T) {
	s := newSite(t)
	c := s.enrolled("BOSS", number, asAdmin).http()
	// A row that cannot be read, far enough along that earlier ones have been sent.
	_, err := s.sql().Exec(`INSERT INTO audit (seq, at, action, actor, subject, address, detail, mac)
		VALUES (1000000, 'never', '', '', '', '', '', '')`)
	ok(t, err)
	if got, err := c.try(true, http.MethodGet, "/mfa/admin/audit/download", nil); err == nil {
		t.Errorf("the download ended properly, with status %d", got.status)
	}
	_, err = s.sql().Exec(`DELETE FROM audit WHERE seq = 1000000`)
	ok(t, err)
}

func TestAuditExportFilters(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		for _, oprid := range []string{"ANN", "BOB", "CAT"} {
			i.runs("user", "add", oprid, "--name", "N", "--system")
		}
		export := func(flags ...string) string {
			cmd := i.command(append([]string{"audit", "export", "--action", "account.added,method.reset"}, flags...)...)
			cmd.Stdin = strings.NewReader("\ufeffcat\r\n\r\nann\r\n")
			out, err := cmd.Output()
			ok(t, err)
			return string(out)
		}
		rows := strings.SplitAfter(export("--since", "2020-01-01", "--until", "2999-01-01T00:00:00Z"), "\n")
		contains(t, rows[2], `"subject":"CAT"`)
		equal(t, "listed", export("--users", "-"), rows[0]+rows[2])
		first, _, _ := strings.Cut(strings.TrimPrefix(rows[0], `{"seq":`), ",")
		equal(t, "resumed", export("--users", "-", "--user", "bob", "--after", first), rows[1]+rows[2])
		equal(t, "from an address", export("--address", "192.0.2.7"), "")
		for flags, want := range map[string]string{
			"--user=ANN --user=DAN":                 `No account has the OPRID "DAN"`,
			"--user=":                               `No account has the OPRID ""`,
			"--users=":                              "--users must name a file",
			"--action=reset":                        `--action: No action is named "reset"`,
			"--action=":                             "--action is empty",
			"--address=":                            "--address is empty",
			"--address=host.example":                "--address: Enter one IP address",
			"--since=Tuesday":                       "--since: Enter a date like",
			"--since=2026-03-02 --until=2026-03-01": "--until is earlier than --since",
		} {
			said := i.fails(append([]string{"audit", "export"}, strings.Fields(flags)...)...)
			contains(t, said, want)
			lacks(t, said, `"seq"`)
		}
	})
}
