package e2e

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/internal/standin/peoplesoft"
)

const (
	thiefsAddress = "192.0.2.7" // as in the runbook
	thiefsNumber  = "+12025550166"
)

// runbook is the commands under one heading of docs/runbook.md, and an operator who types them in a folder.
type runbook struct {
	*installation
	folder   string
	commands []string
}

func (i *installation) opensRunbook(heading string) *runbook {
	page, err := os.ReadFile("../../../docs/runbook.md")
	ok(i.t, err)
	_, section, _ := strings.Cut(string(page), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	yesterday := time.Now().AddDate(0, 0, -1).Format(time.DateOnly)
	section = regexp.MustCompile(`\d{4}-\d\d-\d\d`).ReplaceAllString(section, yesterday)
	commands := regexp.MustCompile(`(?m)^ *mfa .*$`).FindAllString(section, -1)
	return &runbook{i, i.t.TempDir(), commands}
}

func (r *runbook) writes(name, content string) {
	ok(r.t, os.WriteFile(filepath.Join(r.folder, name), []byte(content), 0o600))
}

// types runs one of the page's commands in a shell, and returns all that it said.
func (r *runbook) types(n int) string {
	r.t.Helper()
	program, err := os.Executable()
	ok(r.t, err)
	cmd := exec.Command("sh", "-c", `mfa() { "$0" "$@"; }; `+r.commands[n], program)
	cmd.Env = r.environment()
	cmd.Dir = r.folder
	said, err := cmd.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", r.commands[n], err, said)
	}
	return string(said)
}

type exportedEvent struct{ Action, Subject, Address, Session, Detail string }

func exportedEvents(t *testing.T, lines string) (events []exportedEvent) {
	t.Helper()
	for line := range strings.Lines(lines) {
		var event exportedEvent
		ok(t, json.Unmarshal([]byte(line), &event))
		events = append(events, event)
	}
	return events
}

// fromAddress is a proxy that names its client.
type fromAddress string

func (a fromAddress) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("X-Forwarded-For", string(a))
	return http.DefaultTransport.RoundTrip(r)
}

// incident is a real installation in which JDOE and ASMITH were phished, and CALM was not.
type incident struct {
	*runbook
	empowHR *empowhr.Server
	source  *peoplesoft.Site // nil with the portal's passwords
	// inside is the thief's browsers that got in.
	inside []*person
}

func newIncident(t *testing.T, source *peoplesoft.Site) *incident {
	i := newInstallation(t)
	c := &incident{runbook: i.opensRunbook("Passwords were phished"), source: source}
	c.empowHR = &empowhr.Server{UserHeader: "PS_SSO_UID", Secret: sharedSecret}
	upstream := httptest.NewServer(c.empowHR)
	t.Cleanup(upstream.Close)
	i.extra = []string{
		"MFA_UPSTREAM_URL=" + upstream.URL, "MFA_UPSTREAM_SECRET=" + sharedSecret, "MFA_HOME_PATH=" + empowhr.Home,
		"MFA_TRUSTED_PROXIES=127.0.0.1", "MFA_RESEND_WAIT=0s",
	}
	if source != nil {
		checkingAt(source)(i.site)
		i.extra = append(
			i.extra,
			"MFA_PASSWORDS=peoplesoft",
			"MFA_PEOPLESOFT_SIGNON_URL="+i.settings.PeoplesoftSignonURL,
		)
	}
	for _, oprid := range []string{"JDOE", "ASMITH", "CALM"} {
		if source == nil {
			i.addsUser(oprid)
			continue
		}
		source.Put(oprid, peoplesoft.Account{Password: password})
		i.runs("user", "add", oprid, "--name", "Sample "+oprid, "--email", emailOf(oprid))
	}
	i.serve()
	return c
}

func (c *incident) thief() *person {
	p := c.visitor()
	p.http().Transport = fromAddress(thiefsAddress)
	return p
}

func (c *incident) enrolls(p *person, oprid, number string) *person {
	c.t.Helper()
	p.startsSignIn(oprid)
	if c.source != nil {
		p.entersSetupCode(c.awaitEmail(oprid, "Set-up code requested").setupCode())
	}
	p.setsUpPhone(byText, number)
	return p
}

// codesSent leaves out the texts that hold no code, which the outbox sends in its own time.
func (c *incident) codesSent() int {
	return len(slices.DeleteFunc(c.twilio.codes(), func(code string) bool { return code == "" }))
}

// thiefIsOut tries the browsers that got in, and the phished password in a new one.
func (c *incident) thiefIsOut(oprids ...string) {
	c.t.Helper()
	heard, texts := len(c.empowHR.Requests()), c.codesSent()
	for n, oprid := range oprids {
		c.inside[n].open(empowhr.DepositForm)
		c.inside[n].isAt("/mfa/login")
		p := c.thief()
		p.startsSignIn(oprid)
		for _, page := range []string{"/mfa/setup", empowhr.DepositForm} {
			p.open(page)
			equal(c.t, "the thief opened "+page, strings.HasPrefix(p.address(), page), false)
		}
	}
	equal(c.t, "requests that reached EmpowHR", len(c.empowHR.Requests()), heard)
	equal(c.t, "codes sent", c.codesSent(), texts)
}

// thiefsTrail reads step 2's file as the runbook says to.
func (c *incident) thiefsTrail() string {
	content, err := os.ReadFile(filepath.Join(c.folder, "events.jsonl"))
	ok(c.t, err)
	var sessions, trail []string
	for _, event := range exportedEvents(c.t, string(content)) {
		switch {
		case event.Action == "signin.completed" && event.Address == thiefsAddress:
			sessions = append(sessions, event.Session)
		case strings.HasPrefix(event.Action, "empowhr.") && slices.Contains(sessions, event.Session):
			trail = append(trail, event.Subject+" "+event.Action+" "+event.Detail)
		}
	}
	return strings.Join(trail, "; ")
}

func TestTheRunbookLeadsFromPhishedIDsToEveryOwnerBackIn(t *testing.T) {
	t.Parallel()
	t.Run("portal passwords", func(t *testing.T) { followsPhishingRunbook(t, newIncident(t, nil)) })
	t.Run("outside passwords", func(t *testing.T) { followsPhishingRunbook(t, newIncident(t, peoplesoft.New())) })
}

// The commands of "Passwords were phished", in its order.
const (
	tryContaining = iota
	containListed
	exportEvents
	findVictims
	recoverListed
	issueCode
	seeWhoIsBack
	phishingCommands
)

func followsPhishingRunbook(t *testing.T, c *incident) {
	equal(t, "commands on the page", len(c.commands), phishingCommands)
	bystander := c.enrolls(c.visitor(), "CALM", otherNumber)
	c.enrolls(c.visitor(), "JDOE", number).open(empowhr.Address)
	// The thief relays JDOE's code, and gets to ASMITH's wizard before its owner.
	c.inside = []*person{c.thief(), c.enrolls(c.thief(), "ASMITH", thiefsNumber)}
	c.inside[0].signsIn("JDOE", number)
	c.inside[0].open(empowhr.DepositForm)
	c.inside[0].press("Save")
	c.inside[1].open(empowhr.Address)

	c.writes("phished.txt", "\ufeffjdoe\r\n\r\n")
	equal(
		t,
		"dry run",
		c.types(tryContaining),
		"JDOE: (dry run) contained\n(dry run) 1 changed, 0 unchanged, 0 refused\n",
	)
	c.inside[0].mustBeSignedIn(true)
	contains(t, c.types(containListed), "JDOE: contained")
	c.thiefIsOut("JDOE")
	contains(t, c.awaitEmail("JDOE", containedSubject).text, "NCC")
	contains(t, c.runs("user", "show", "JDOE"), "hold: contained", "password: suspect", "; password suspect")
	contains(t, c.fails("user", "unlock", "JDOE"), "is contained")

	c.types(exportEvents)
	atDeposit := "JDOE empowhr.opened " + empowhr.DepositComponent + "; JDOE empowhr.posted " + empowhr.DepositComponent
	equal(t, "what the thief did", c.thiefsTrail(), atDeposit)

	var victims string
	for _, event := range exportedEvents(t, c.types(findVictims)) {
		victims += event.Subject + "\n"
	}
	equal(t, "victims", victims, "ASMITH\nJDOE\n")
	c.writes("phished.txt", "jdoe\n"+victims)
	contains(t, c.types(containListed), "JDOE: was already contained", "ASMITH: contained", "1 changed, 1 unchanged")
	c.thiefIsOut("JDOE", "ASMITH")
	c.types(exportEvents)
	equal(t, "what the thief did in both", c.thiefsTrail(), atDeposit+"; ASMITH empowhr.opened HR_EE_ADDR")

	if c.source != nil {
		// ASMITH's is overlooked for now, which must not let the thief in either.
		c.source.Put("JDOE", peoplesoft.Account{Password: newPassword})
		c.thiefIsOut("JDOE", "ASMITH")
	}
	contains(t, c.types(recoverListed), "2 changed, 0 unchanged")
	contains(t, c.types(recoverListed), "0 changed, 2 unchanged")
	c.thiefIsOut("JDOE", "ASMITH")
	shown := c.runs("user", "show", "ASMITH")
	lacks(t, shown, "hold:", "method:")
	equal(t, "the password is still suspect", strings.Contains(shown, "password: suspect"), c.source != nil)

	c.ownerComesBack("JDOE")
	equal(t, "who is back", c.whoIsBack(), "JDOE")
	c.ownerComesBack("ASMITH")
	equal(t, "who is back", c.whoIsBack(), "ASMITH JDOE")
	c.thiefIsOut("JDOE", "ASMITH")
	bystander.mustBeSignedIn(true)
	c.runs("audit", "verify")
}

func (c *incident) ownerComesBack(oprid string) {
	c.t.Helper()
	owner := c.visitor()
	if c.source == nil {
		owner.open(c.awaitEmail(oprid, "Invitation").link())
		owner.choosesPassword(newPassword)
		owner.givesPassword(oprid, newPassword)
	} else {
		c.source.Put(oprid, peoplesoft.Account{Password: newPassword})
		owner.open("/mfa/login")
		owner.givesPassword(oprid, newPassword)
		c.commands[issueCode] = regexp.MustCompile(`setup-code \w+`).
			ReplaceAllString(c.commands[issueCode], "setup-code "+oprid)
		owner.entersSetupCode(setupCodeIn(c.types(issueCode)))
	}
	owner.setsUpApp()
	owner.open(empowhr.Home)
	owner.sees("The record of " + oprid)
	lacks(c.t, c.runs("user", "show", oprid), "suspect", "hold:")
}

func (c *incident) whoIsBack() string {
	var reset, back []string
	for _, event := range exportedEvents(c.t, c.types(seeWhoIsBack)) {
		if event.Action == "method.reset" {
			reset = append(reset, event.Subject)
		} else if slices.Contains(reset, event.Subject) {
			back = append(back, event.Subject)
		}
	}
	slices.Sort(back)
	return strings.Join(back, " ")
}

func TestTheRunbookLetsPIVUsersInWhileEAuthIsDown(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	r := i.opensRunbook("eAuth is down")
	equal(t, "commands on the page", len(r.commands), 1)
	i.runs(
		"user",
		"add",
		"CARD",
		"--name",
		"Sample CARD",
		"--email",
		emailOf("CARD"),
		"--piv",
		"--eauth-id",
		"28200712",
	)
	i.serve()
	contains(t, i.fails("user", "exempt", "CARD", "--days", "0", "--reason", "Outage"), "--days")
	r.writes("stranded.txt", "card\n")
	contains(t, r.types(0), "CARD: exempted")
	contains(t, r.types(0), "CARD: was already exempted")
	p := i.visitor()
	p.open(i.awaitEmail("CARD", "Invitation").link())
	p.choosesPassword(password)
	p.givesPassword("CARD", password)
	p.setsUpApp()
	p.mustBeSignedIn(true)
}

func TestAnOperatorSignsOutAListAndSuspectsAPassword(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.addsUser("JDOE")
	i.addsUser("IDLE")
	i.serve()
	p := i.visitor()
	p.startsSignIn("JDOE")
	p.setsUpApp()
	list := filepath.Join(t.TempDir(), "list.txt")
	ok(t, os.WriteFile(list, []byte("jdoe\nNOBODY\n"), 0o600))
	contains(t, i.fails("user", "sign-out", "--users", list), `No account has the OPRID "NOBODY"`)
	contains(t, i.fails("user", "sign-out", "JDOE", "--users", list), "either <oprid> or --users")
	equal(t, "dry run", i.runs("user", "sign-out", "JDOE", "--dry-run"), "JDOE: (dry run) signed out\n")
	p.mustBeSignedIn(true)
	ok(t, os.WriteFile(list, []byte("jdoe\nidle\n"), 0o600))
	equal(
		t,
		"list",
		i.runs("user", "sign-out", "--users", list),
		"JDOE: signed out\nIDLE: had no session; nothing changed\n",
	)
	p.mustBeSignedIn(false)

	reset := []string{"user", "reset-mfa", "JDOE", "--reason", "Phished", "--suspect-password"}
	contains(t, i.fails(append(reset, "--keep-password")...), "can't be used together")
	contains(t, i.runs(reset...), "its password is removed too")
	p.startsSignIn("JDOE")
	p.sees("We could not sign you in")
	contains(t, i.runs("user", "show", "JDOE"), "status: Not yet enrolled: invited to choose a password")
}
