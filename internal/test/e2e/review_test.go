package e2e

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/fixture"
)

func TestAnAuditorReadsAndIsOnTheRecord(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolledWithApp("JDOE")
		s.addUser("NEWHIRE")
		p := s.staff(browser(), "OFFICER", fixture.AsAuditor)
		p.open("/mfa/admin")
		p.doesNotSee("Add a user", "Import users", "Contain accounts")
		p.press("Rollout")
		p.sees("66% protected")
		p.doesNotSee("Invite everyone")
		p.open("/mfa/admin/users")
		p.sees("Download access review")
		p.open("/mfa/admin?q=jd")
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.open("/mfa/ncc/user?oprid=JDOE")
		p.sees("Enrolled", "All of this user's events")
		p.doesNotSee("Help this user", "Disable", "opened by staff")
		p.open("/mfa/admin/audit?actor=OFFICER")
		p.sees("User's page opened by staff", `"jd" listed JDOE`)
		equal(s.t, "looks", s.events("lookup.viewed"), 1)
	})
}

func TestTheAccessReviewIsADownload(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		got := s.enrolled("OFFICER", number, fixture.AsAuditor).http().get("/mfa/admin/review")
		contains(t, got.header.Get("Content-Disposition"), "attachment")
		contains(t, got.body, ",auditor,enrolled,,sms,")
		contains(t, s.auditRecord(), `"action":"review.exported","actor":"OFFICER"`)
	})
}

func TestReleasedDataIsReviewedAndDisclosed(t *testing.T) {
	t.Parallel()
	for _, schema := range []int{1, 2} {
		t.Run(fmt.Sprint("schema-", schema), func(t *testing.T) {
			onBothInstallations(t, func(t *testing.T, i *installation) {
				i.inherits(fmt.Sprint("testdata/releases/schema-", schema))
				i.runs("user", "add", "OFFICER", "--name", "O", "--role", "auditor")
				review := i.runs("user", "review")
				contains(t, review, "OFFICER,O,,,auditor,not-enrolled,")
				rows, err := csv.NewReader(strings.NewReader(review)).ReadAll()
				ok(t, err)
				var shown string
				for _, row := range rows[1:] {
					oprid, methods, enrolled, signedIn := row[0], row[7], row[9], row[10]
					last := func(action string) (when string) {
						events := i.runs("audit", "export", "--user", oprid, "--action", action)
						for _, found := range regexp.MustCompile(`"time":"([^.]+)`).FindAllStringSubmatch(events, -1) {
							when = found[1] + "Z"
						}
						return when
					}
					equal(t, oprid+"'s last sign-in", signedIn, last("signin.completed"))
					if methods != "" {
						equal(t, oprid+"'s enrollment", enrolled, last("method.enrolled"))
					}
					shown += i.runs("user", "show", oprid, "--all")
				}
				contains(t, shown, "\nsigned_in_at: 20", "[method]\nnumber: +1202555", "\nkind: passkey\n",
					"[session]", "[message]", "[emailed link]", "\naction: signin.completed\n")
				lacks(t, shown, "argon2", "\uFFFD")
				i.runs("audit", "verify")
			}, allMethods)
		})
	}
}
