package e2e

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// installation is a site whose portal is the real program, set up through its environment and commands.
type installation struct {
	*site
	listen string
	extra  []string
}

func newInstallation(t *testing.T, options ...option) *installation {
	kit.FullRunOnly(t, "the real program")
	listen := kit.FreeAddress(t)
	i := &installation{
		site:   outsideWorld(t, "http://"+strings.Replace(listen, "127.0.0.1", "localhost", 1), options...),
		listen: listen,
	}
	i.data.DataDir = t.TempDir() // the real program gets a real disk
	t.Cleanup(i.checkLog)
	return i
}

func onBothInstallations(t *testing.T, test func(*testing.T, *installation), options ...option) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newInstallation(t, options...)) })
	t.Run("postgres", func(t *testing.T) { test(t, newInstallation(t, append(options, onPostgres)...)) })
}

func (i *installation) environment() []string {
	c := i.settings
	var weakened []string
	if i.data.ConfirmSetup != nil {
		weakened = []string{"MFA_CONFIRM_SETUP=" + strconv.FormatBool(*i.data.ConfirmSetup)}
	}
	return slices.Concat([]string{
		"RUN_AS_PRODUCT=1",
		"SHIFT_CLOCK=" + i.shift.String(),
		"GORACE=atexit_sleep_ms=0",
		"MFA_DATA_DIR=" + i.data.DataDir,
		"MFA_DATABASE_URL=" + i.data.DatabaseURL,
		"MFA_LISTEN=" + i.listen,
		"MFA_PUBLIC_URL=" + c.PublicURL,
		"MFA_METHODS=" + strings.Join(c.Methods, ","),
		"MFA_TWILIO_ACCOUNT_SID=" + c.TwilioAccountSID,
		"MFA_TWILIO_AUTH_TOKEN=" + c.TwilioAuthToken,
		"MFA_TWILIO_FROM=" + c.TwilioFrom,
		"MFA_TWILIO_API_URL=" + c.TwilioAPIURL,
		"MFA_SMTP_URL=" + c.SMTPURL,
		"MFA_MAIL_FROM=" + c.MailFrom,
	}, weakened, i.extra)
}

func (i *installation) command(args ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = i.environment()
	cmd.Stdin = strings.NewReader(password + "\r\n")
	return cmd
}

// runs runs a command that must succeed, and returns its standard output.
func (i *installation) runs(args ...string) string {
	i.t.Helper()
	var complaints syncBuffer
	cmd := i.command(args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		i.t.Fatalf("%v: %v\n%s%s", args, err, out, complaints.String())
	}
	return string(out)
}

// fails runs a command that must fail, and returns all that it said.
func (i *installation) fails(args ...string) string {
	i.t.Helper()
	out, err := i.command(args...).CombinedOutput()
	if err == nil {
		i.t.Fatalf("%v succeeded: %s", args, out)
	}
	return string(out)
}

func (i *installation) addsUser(oprid string, flags ...string) {
	i.t.Helper()
	add := []string{"user", "add", oprid, "--name", "Sample " + oprid, "--email", emailOf(oprid), "--password-stdin"}
	i.runs(append(add, flags...)...)
}

type process struct {
	*exec.Cmd
	done chan struct{}
}

func (i *installation) launch(cmd *exec.Cmd) *process {
	p := &process{cmd, make(chan struct{})}
	cmd.Stderr = &i.log
	ok(i.t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.done)
	}()
	i.t.Cleanup(func() { p.stop(syscall.SIGTERM) })
	return p
}

func (i *installation) await(p *process, address string) *process {
	i.t.Helper()
	kit.Eventually(i.t, "the server", func() bool {
		select {
		case <-p.done:
			i.t.Fatalf("the server stopped:\n%s", i.log.String())
		default:
		}
		return kit.Listening(address)
	})
	return p
}

func (i *installation) serve() *process {
	i.t.Helper()
	return i.await(i.launch(i.command("serve")), i.listen)
}

// stop returns the exit status.
func (p *process) stop(signal syscall.Signal) int {
	_ = p.Process.Signal(signal) // it may have ended already
	<-p.done
	return p.ProcessState.ExitCode()
}

func (i *installation) awaitEmail(oprid, subject string) email {
	i.t.Helper()
	kit.Eventually(i.t, "an email about "+subject, func() bool {
		return len(i.emails(emailOf(oprid), subject)) > 0
	})
	return i.emails(emailOf(oprid), subject)[0]
}
