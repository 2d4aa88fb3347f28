package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/demo"
	"empowhr-mfa/internal/test/kit"
)

func (i *installation) startDemo(program string, settings ...string) (*process, *syncBuffer) {
	var said syncBuffer
	cmd := i.command("demo")
	cmd.Path = program
	cmd.Stdout = &said
	cmd.Env = []string{
		"RUN_AS_PRODUCT=1",
		"MFA_LISTEN=" + i.listen,
		"MFA_DATA_DIR=" + i.data.DataDir,
		"TMPDIR=" + i.data.DataDir,
	}
	cmd.Env = append(cmd.Env, settings...)
	p := i.await(i.launch(cmd), i.listen)
	kit.Eventually(i.t, "the guide", func() bool { return strings.Contains(said.String(), "ADMIN") })
	return p, &said
}

// onDemoPhone reads the newest code off the panel beside the page.
func (p *person) onDemoPhone(part string) string {
	p.t.Helper()
	return sixDigits.FindString(strings.ReplaceAll(p.page().Find(part).First().Text(), ", ", ""))
}

func (p *person) signsInToDemo(oprid, part string) {
	p.t.Helper()
	p.open("/mfa/login")
	p.givesPassword(oprid, demo.Password)
	if part != "" {
		p.enters(p.onDemoPhone(part))
	}
}

const (
	demoMessage = "#demo-inbox .bubble:contains('verification code') > p"
	demoApp     = "#demo-app strong"
)

func TestANewcomerEnrollsByEveryMethodInTheDemo(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		i := newInstallation(t)
		server, said := i.startDemo(os.Args[0])
		contains(t, said.String(), i.url, "NEWHIRE", demo.Password)
		p := i.inChromium(script)
		p.signsInToDemo("NEWHIRE", "")
		for _, option := range []string{byText, byCall, byApp} {
			part := demoMessage
			if option == byApp {
				part = demoApp
				p.scansQR()
			} else {
				p.givesNumber(option, number)
			}
			contains(t, p.page().Text(), "Demonstration.")
			p.enters(p.onDemoPhone(part))
			p.press("Sign out")
			p.signsInToDemo("NEWHIRE", part)
			p.sees("stand-in for the EmpowHR main screen", "NEWHIRE")
			p.press("Employee Self-Service")
			p.press("Change method")
		}
		p.open("about:blank")
		equal(t, "exit status", server.stop(syscall.SIGINT), 0)
		equal(t, "warnings and errors", i.log.String(), "")
		left, err := os.ReadDir(i.data.DataDir)
		ok(t, err)
		equal(t, "files left behind", len(left), 0)
	}
}

func TestTheDemoAsksForASetupCodeOnlyAfterAReset(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.startDemo(os.Args[0])
	p := i.visitor()
	p.signsInToDemo("NEWHIRE", "")
	p.sees("Choose an option to verify your access")
	p.scansQR()
	p.enters(p.onDemoPhone(demoApp))

	agent := i.visitor()
	agent.signsInToDemo("NCCAGENT", demoMessage)
	agent.open("/mfa/ncc/user?oprid=NEWHIRE")
	agent.fill("Reason", "Lost phone")
	agent.press("Reset")
	p.signsInToDemo("NEWHIRE", "")
	p.isAt("/mfa/code/setup")
}

func TestTheDemoPlaysAnAttack(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.startDemo(os.Args[0])
	p := i.inChromium(true)
	p.signsInToDemo("ADMIN", demoMessage)
	p.tab().click(named("button", "Play the attack"))
	p.tab().untilItSays("See the alerts")
	p.press("See the alerts")
	p.press("Password guessing from one address")
	p.sees("203.0.113.66", "APPUSER", "Right password")
}

func TestEverySampleAccountWorksInTheDemo(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.startDemo(os.Args[0], "MFA_GOV_BANNER=true", "MFA_PUBLIC_URL=https://example.gov")
	lacks(t, i.visitor().http().get("/mfa/login").body, "official website")
	p := i.inChromium(true)
	for oprid, part := range map[string]string{
		"CALLUSER": demoMessage,
		"APPUSER":  demoApp,
		"PSBATCH":  "",
		"NCCAGENT": demoMessage,
		"AUDITOR":  demoMessage,
	} {
		p.signsInToDemo(oprid, part)
		p.sees("You are signed in as " + oprid)
		p.press("Sign out")
	}
	p.press("Login using eAuthentication")
	p.press("PIVUSER, with a PIV card")
	p.sees("You are signed in as PIVUSER, with a PIV card")
	p.press("Direct deposit")
	p.tab().until(`frames[0]?.document.querySelector("#ACCOUNT_NUM") != null`)
	p.press("Home address")
	p.tab().until(`frames[0]?.document.querySelector("#ADDRESS1") != null`)
	p.press("Home")
	p.sees("You are signed in as PIVUSER")
	p.press("Sign out")

	p.signsInToDemo("TEXTUSER", "")
	p.tab().untilItSays("Text delivered")
	p.tab().click(named("button", "STOP"))
	p.tab().untilItSays("Text messages stopped")
	p.signsInToDemo("TEXTUSER", "")
	p.sees("opted out")
	p.signsInToDemo("NEWHIRE", "")
	p.givesNumber(byText, "202 555 0190")
	p.tab().untilItSays("looks like a landline")

	p.signsInToDemo("CALLUSER", demoMessage)
	p.press("Direct deposit")
	p.isAt("/mfa/strong")
	p.press("Sign out")

	p.signsInToDemo("ADMIN", demoMessage)
	p.press("Administration")
	p.press("Rollout")
	equal(
		t,
		"a month of bars",
		regexp.MustCompile(`\d\d% protected`).MatchString(p.text()) &&
			p.page().Find("svg[role=img] rect:not([height='0'])").Length() > 60,
		true,
	)
	p.open("about:blank")
}

func TestTheReleaseArchiveRunsElsewhere(t *testing.T) {
	t.Parallel()
	if os.Getenv("CI") != "true" {
		t.Skip("skipped unless CI=true: the release build compiles every dependency again, which takes minutes")
	}
	dir := t.TempDir()
	for _, line := range [][]string{
		{kit.Program(t, "bash"), "../../../.release/build", "9.9.9", dir},
		{"sh", "-c", `cd "$0" && tar -xzf *.tar.gz --strip-components=1`, dir},
	} {
		if out, err := exec.Command(line[0], line[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	for _, pattern := range []string{
		"empowhr-mfa.service",
		"docs/install.md",
		"docs/prometheus-rules.yml",
		"docs/proxies/nginx.conf",
		"licenses/htmx/LICENSE",
		"licenses/public-sans/LICENSE",
		"licenses/material-icons/LICENSE",
		"licenses/github.com/aws/smithy-go@*/internal/sync/singleflight/LICENSE",
		"licenses/github.com/labstack/echo/v4@*/LICENSE",
	} {
		found, _ := filepath.Glob(filepath.Join(dir, pattern))
		equal(t, pattern, len(found), 1)
	}
	program := filepath.Join(dir, "empowhr-mfa")
	version, err := exec.Command(program, "version").Output()
	ok(t, err)
	contains(t, string(version), "empowhr-mfa 9.9.9 ")

	i := newInstallation(t)
	server, _ := i.startDemo(program)
	p := i.visitor()
	p.signsInToDemo("TEXTUSER", demoMessage)
	p.sees("You are signed in as TEXTUSER")
	server.stop(syscall.SIGTERM)
	serve := i.command("serve")
	serve.Path = program
	serve.Dir = dir
	i.await(i.launch(serve), i.listen)
	equal(t, "health", p.http().get("/mfa/healthz").body, "ok\n")
}
