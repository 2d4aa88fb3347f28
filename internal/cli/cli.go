// Package cli is the commands, their settings, and the wiring of everything else.
package cli

import (
	"context"
	"crypto/fips140"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
)

const program = "empowhr-mfa"

// version is set by the linker in a release.
var version = ""

// Streams is a command's standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// call is what every command runs with.
type call struct {
	Streams
	ctx     context.Context
	data    install.Data
	unknown []unknownName
}

func (c *call) say(format string, args ...any) { fmt.Fprintf(c.Out, format+"\n", args...) }

type commands struct {
	Data DataSettings `embed:"" group:"Data"`

	Demo           demoCommand    `cmd:"" settings:"" help:"Run the whole product with sample accounts and stand-ins."`
	Serve          serveCommand   `cmd:"" settings:"" help:"Run the portal."`
	User           userCommands   `cmd:"" help:"Add, show and help users."`
	Audit          auditCommands  `cmd:"" help:"Export or check the audit record."`
	Alerts         alertCommands  `cmd:"" help:"List or close security alerts."`
	Backup         backupCommand  `cmd:"" help:"Write a consistent copy of the database, even while serving."`
	Restore        restoreCommand `cmd:"" help:"Put a backup in place. Stop the servers first."`
	Key            keyCommands    `cmd:"" help:"Look after the keys."`
	MoveToPostgres moveCommand    `cmd:"" help:"Copy the SQLite database into the empty one at MFA_DATABASE_URL."`

	ConfirmClock confirmClockCommand `cmd:"" help:"Let old data be deleted again after the servers were off for weeks."`

	Doctor  doctorCommand  `cmd:"" settings:"" help:"Check the settings and everything that the portal depends on."`
	Version versionCommand `cmd:"" help:"Print the version."`
}

// newParser makes the parser that fills in all. It calls exit once it has printed help.
func newParser(all *commands, streams Streams, exit func(int)) *kong.Kong {
	return kong.Must(
		all,
		kong.Name(program),
		kong.Vars{"idle_minutes": fmt.Sprint(policy.SessionIdle.Minutes())},
		kong.Description("The two-step sign-in portal for EmpowHR."),
		kong.Writers(streams.Out, streams.Err),
		kong.PostBuild(nameVariables),
		kong.Exit(exit),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
	)
}

// Run runs one command and returns its exit status: 1 if it failed, 2 if it was not understood.
func Run(args []string, streams Streams, clock func() time.Time) int {
	all := commands{Data: DataSettings{Clock: clock}}
	helped := false
	parser := newParser(&all, streams, func(int) { helped = true })
	chosen, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		fmt.Fprintf(streams.Err, "%s: %v\n%s\n", program, err, remedy(err))
		return 2
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err = checkFIPS()
	if err == nil {
		unknown := unknownNames(parser, os.Environ())
		err = chosen.Run(&call{Streams: streams, ctx: ctx, data: install.Data(all.Data), unknown: unknown})
	}
	if err != nil {
		fmt.Fprintf(streams.Err, "%s: %v\n", program, err)
		return 1
	}
	return 0
}

// remedy describes the setting that could not be read, or else points to the help.
func remedy(err error) string {
	fault, ok := errors.AsType[*kong.ParseError](err)
	if ok && fault.Context != nil {
		for _, flag := range fault.Context.Flags() {
			if len(flag.Envs) > 0 && flag.HasDefault && strings.HasPrefix(err.Error(), "--"+flag.Name+":") {
				return fmt.Sprintf("%s: %s Leave it unset for %s.", flag.Envs[0], flag.Help, flag.Default)
			}
		}
	}
	return "Run `" + program + " --help` for the commands and settings."
}

func checkFIPS() error {
	if fips140.Enforced() {
		return errors.New("GODEBUG=fips140=only forbids SHA-1, which authenticator apps and Twilio's signatures " +
			"need; use GODEBUG=fips140=on")
	}
	return nil
}

type versionCommand struct{}

func (versionCommand) Run(c *call) error {
	name := version
	info, ok := debug.ReadBuildInfo()
	if ok && name == "" {
		name = info.Main.Version
	}
	c.say("%s %s %s", program, name, runtime.Version())
	return nil
}
