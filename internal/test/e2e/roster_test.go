package e2e

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
)

var blankLines = flag.Int("blank-lines", 100_000, "how many blank lines pad the roster of the upload test")

func (p *person) uploads(content string) {
	p.t.Helper()
	p.open("/mfa/admin/import")
	if b, inBrowser := p.driver.(*tab); inBrowser {
		path := filepath.Join(p.t.TempDir(), "roster.csv")
		ok(p.t, os.WriteFile(path, []byte(content), 0o600))
		b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
		p.press("Preview")
		return
	}
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	ok(p.t, form.WriteField("csrf", p.page().Find("[name=csrf]").AttrOr("value", "")))
	file, err := form.CreateFormFile("file", "roster.csv")
	ok(p.t, err)
	fmt.Fprint(file, content)
	ok(p.t, form.Close())
	p.http().load(http.MethodPost, "/mfa/admin/import", &body, "Content-Type", form.FormDataContentType())
}

// waitsForJob has the portal do the work that the page is waiting on.
func (p *person) waitsForJob() {
	p.t.Helper()
	p.sees("The work goes on")
	worked, err := p.site.portal.Load().Rosters.WorkOne(context.Background())
	ok(p.t, err)
	equal(p.t, "there was a job", worked, true)
	b, inBrowser := p.driver.(*tab)
	if inBrowser && b.script {
		b.until(`!document.querySelector("progress")`)
		b.audit()
		return
	}
	p.press("Check progress")
}

func TestUploadsPreviewsAndImportsARoster(t *testing.T) {
	sample, err := os.ReadFile("../../roster/testdata/query-labels-cp1252.csv")
	ok(t, err)
	journey(t, func(s *site, browser func() *person) {
		existing := s.enrolled("cwolfe", number, func(p *account.Profile) { p.Name = "C. Wolfe" })
		p := s.staff(browser(), "BOSS", asAdmin)
		p.uploads("oprid,name,email,role\nBOSS,Me,me@agency.example,admin\nA,<b>A</b>,a@agency.example,king\n")
		p.waitsForJob()
		p.sees("Skip 1 refused row", "This is your own account", `role: "king" is not a role`)

		p.uploads(string(sample))
		p.waitsForJob()
		p.sees("Nothing has changed yet", "Windows-1252", "To add (3)", "To change (1)", "Díaz, Alma",
			"cannot sign in yet")
		existing.mustBeSignedIn(true)
		p.fill("Email each new user", "")
		p.press("Import")
		p.waitsForJob()
		p.sees("The roster is imported", "1 invitation")
		s.email("ADIAZ", "Invitation")
		contains(s.t, s.email("cwolfe", "Account disabled").text, "By: Administrator BOSS")
		existing.mustBeSignedIn(false)
		kept := s.file("cwolfe")
		equal(s.t, "password and method are kept", kept.User.PasswordHash != "" && len(kept.Methods) == 1, true)
	})
}

func TestTheUploadPageGetsRoundNoRule(t *testing.T) {
	// The padding makes the file larger than any other form may be.
	padding := strings.Repeat("\n", *blankLines)
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("BOSS", number, asAdmin)
		peer := s.enrolled("PEER", number, asAdmin)
		forged := "--x\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a\"\r\n\r\noprid\r\n--x--\r\n"
		equal(t, "no form token", p.http().send(http.MethodPost, "/mfa/admin/import", strings.NewReader(forged),
			"Content-Type", "multipart/form-data; boundary=x").status, http.StatusForbidden)
		p.uploads("oprid,name,email,role\n" + padding + "NEW,N,n@agency.example,admin\n")
		p.waitsForJob()
		contains(t, peer.http().post(p.address()).body, "not yours")
		p.press("Import")
		s.edit("BOSS", asNCC)
		_, _ = s.portal.Load().Rosters.WorkOne(context.Background())
		equal(t, "accounts", s.events("account.added"), 2)
	})
}

func TestBulkInvitationsGoOnceAndNeverBeforeANotice(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		p := s.enrolled("BOSS", number, asAdmin)
		p.uploads("oprid,name,email,piv\nA,A,a@agency.example\nB,B,b@agency.example\nC,C,c@agency.example,Y\n")
		p.waitsForJob()
		p.press("Import")
		p.waitsForJob()
		equal(t, "invitations unasked", s.events("password.invited"), 0)
		s.deliver()
		p.open("/mfa/admin/rollout")
		for _, want := range []string{"2 invitations", "0 invitations"} {
			p.http().load(http.MethodPost, "/mfa/admin/invitations", p.http().form()) // the second from a leftover tab
			p.waitsForJob()
			p.sees(want)
			s.wait(2 * time.Minute)
		}
		s.edit("C", asNCC)
		_, err := s.portal.Load().Outbox.DeliverOne(context.Background(), "notices")
		ok(t, err)
		equal(t, "next to leave", s.smtp.all()[len(s.smtp.all())-1].subject, "EmpowHR: Role changed")
		s.email("A", "Invitation")
	})
}

func TestRolloutCountsLeadToThePeople(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("OLD", otherNumber)
		s.wait(31 * 24 * time.Hour)
		s.enrolledWithApp("APP")
		s.enrolled("RESET", number)
		s.atCodePage("RESET").entersWrong(5, s.twilio.code(number))
		s.twilio.report(s.twilio.last(number), "undelivered:30003")
		s.resetMFA("RESET")
		s.addUser("CARD", withPIV)
		s.addUser("UNLINKED", func(p *account.Profile) {
			p.PIV = true
			p.Name = "=cmd()"
		})
		s.addUser("EXEMPT", withPIV)
		ok(s.t, s.desk().Exempt(context.Background(), account.Operator, "EXEMPT", 2, helpdesk.Note{Reason: "r"}))
		s.addUser("PSBATCH", asSystem)
		p := s.staff(browser(), "BOSS", asAdmin)
		for link, people := range map[string]string{
			"3 Enrolled":                "APPBOSSOLD",
			"1 Not yet enrolled":        "RESET",
			"2 PIV":                     "CARDUNLINKED",
			"1 PIV, lacking":            "UNLINKED",
			"1 PIV, exempt":             "EXEMPT",
			"1 System":                  "PSBATCH",
			"2 Text Message":            "BOSSOLD",
			"For 3 people: Enrollments": "APPBOSSRESET",
			"For 1 person: Resets":      "RESET",
			"For 1 person: Locks":       "RESET",
		} {
			p.open("/mfa/admin/rollout")
			p.sees("71% protected", "5 of 7 people", "75%", "Of 4 texts and calls")
			p.press(link)
			equal(s.t, link, p.page().Find("td[data-label=OPRID]").Text(), people)
		}
		got := s.staff(s.visitor(), "PEER", asAdmin).http().get("/mfa/admin/export?group=piv-no-eauth-id")
		contains(s.t, got.header.Get("Content-Disposition"), "attachment")
		contains(s.t, got.body, "eauth_id\r\nUNLINKED,'=cmd(),")
		equal(s.t, "downloads audited", s.events("roster.exported"), 1)
	})
}
