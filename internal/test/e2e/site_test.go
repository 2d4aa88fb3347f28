package e2e

import (
	"bytes"
	"context"
	"database/sql"
	"flag"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/cli"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const (
	password = "maple tandem quarry violin"
	// cheapHash keeps hundreds of sign-ins quick. The tests of real processes use the real cost.
	cheapHash secret.Scheme = "$argon2id$v=19$m=64,t=1,p=1"
)

var postgres kit.Postgres

// TestMain doubles as the product's binary, for the tests that run real processes.
func TestMain(m *testing.M) {
	if os.Getenv("RUN_AS_PRODUCT") != "" {
		shift, _ := time.ParseDuration(os.Getenv("SHIFT_CLOCK")) // none if it is not set
		clock := func() time.Time { return time.Now().Add(shift) }
		os.Exit(cli.Run(os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}, clock))
	}
	// Many journeys spend their time waiting, for a time-out or for another process. A -parallel flag still wins.
	_ = flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0)))
	status := m.Run()
	postgres.Close()
	closeChromium()
	os.Exit(status)
}

// site is a portal with test servers for Twilio and mail, and a clock that moves only when told.
type site struct {
	t        *testing.T
	url      string
	data     install.Data
	settings config.Settings
	twilio   *twilio
	aws      *aws.Server // nil unless a test asks for it
	smtp     *smtpServer
	log      syncBuffer
	now      atomic.Int64
	portal   atomic.Pointer[cli.Portal] // nil when the portal is a process of its own
	pair     *pair                      // nil unless a test asks for it
	// shift is how far ahead of the machine's clock the real program's runs.
	shift time.Duration
	// recheck is how often the gateway looks at an open request, if not as usual.
	recheck time.Duration
	// accessLog is the file that nginx logs to, if it is in front.
	accessLog string
	// metNoScriptPart is set once Chromium has been at a page with a part that shows only without script.
	metNoScriptPart atomic.Bool
}

type option func(*site)

func onPostgres(s *site) { s.data.DatabaseURL = postgres.Database(s.t) }

// onMigratedPostgres saves the migration, for a test that is not about it.
func onMigratedPostgres(s *site) { s.data.DatabaseURL = fixture.MigratedPostgres(s.t, &postgres) }

func allMethods(s *site) { s.settings.Methods = []string{"sms", "voice", "app", "passkey", "recovery"} }

// behindABalancer gives the site an HTTPS public URL, which no test connects to.
func behindABalancer(host string) option {
	return func(s *site) {
		s.settings.PublicURL = "https://" + host
		s.settings.TrustedProxies = []string{"none"}
	}
}

func noResendWait(s *site) { s.settings.ResendWait = 0 }

func outsideWorld(t *testing.T, url string, options ...option) *site {
	s := &site{
		t:   t,
		url: url,
		// Most journeys are about something else, and begin by enrolling with a password. confirmingSetup undoes this.
		data:   install.Data{DataDir: kit.MemoryFolder(t), ConfirmSetup: new(false)},
		twilio: newTwilio(t),
		smtp:   newSMTP(t, nil),
	}
	s.settings.Listen = "127.0.0.1:0"
	s.settings.PublicURL = url
	s.settings.Methods = []string{"sms", "voice", "app"}
	s.settings.ResendWait = 20 * time.Second
	s.settings.HourlySendLimit = 5000
	s.settings.IdleLimit = 30 * time.Minute
	s.settings.UserHeader = "PS_SSO_UID"
	s.settings.TwilioAccountSID = twilioSID
	s.settings.TwilioAuthToken = twilioToken
	s.settings.TwilioFrom = twilioFrom
	s.settings.TwilioAPIURL = s.twilio.URL
	s.settings.SMTPURL = "smtp://" + s.smtp.address
	s.settings.MailFrom = "EmpowHR <no-reply@agency.example>"
	for _, apply := range options {
		apply(s)
	}
	return s
}

func newSite(t *testing.T, options ...option) *site {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	address := strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	s := outsideWorld(t, "http://"+address, options...)
	s.now.Store(time.Now().Truncate(time.Minute).UnixMilli())
	if s.data.DatabaseURL == "" {
		fixture.PutEmptyDatabase(t, s.data.DataDir)
	}
	s.start()
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.nextServer().Handler.ServeHTTP(w, r)
	})
	server.Start()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		s.checkLog()
		if _, err := audit.Verify(context.Background(), s.accounts().Store, s.accounts().Keys, ""); err != nil {
			t.Errorf("audit chain: %v", err)
		}
		ok(t, s.accounts().Store.Close())
	})
	return s
}

// onBothDatabases runs a test on SQLite and, in the full run, on PostgreSQL.
func onBothDatabases(t *testing.T, test func(*testing.T, *site), options ...option) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t, options...)) })
	t.Run("postgres", func(t *testing.T) { test(t, newSite(t, append(options, onMigratedPostgres)...)) })
}

// journey runs a test over HTTP on both databases, and in Chromium. HTTP stands for a browser without script, so
// Chromium goes again without it only if it met a page that then shows something else.
func journey(t *testing.T, test func(*site, func() *person), options ...option) {
	onBothDatabases(t, func(_ *testing.T, s *site) { test(s, s.visitor) }, options...)
	inChromium := func(t *testing.T, script bool) *site {
		chromiumPath(t) // any skip comes before the work
		s := newSite(t, options...)
		test(s, func() *person { return s.inChromium(script) })
		return s
	}
	differs := false
	t.Run("chromium", func(t *testing.T) { differs = inChromium(t, true).metNoScriptPart.Load() })
	if differs || *withoutScript {
		t.Run("chromium without script", func(t *testing.T) { inChromium(t, false) })
	}
}

func (s *site) start() {
	s.portal.Store(s.newPortal())
	s.startSecondServer()
}

func (s *site) newPortal() *cli.Portal {
	plan, err := s.settings.Plan(s.data.Passwords)
	ok(s.t, err)
	if plan.Gateway != nil {
		plan.Gateway.Recheck = s.recheck
	}
	accounts, err := s.data.Open(context.Background(), install.MayCreate)
	ok(s.t, err)
	accounts.Clock = s.clock
	accounts.Hasher = secret.NewHasher(cheapHash)
	portal, err := cli.NewPortal(accounts, plan, monitor.NewLog(&s.log, slog.LevelInfo))
	ok(s.t, err)
	return portal
}

// restart builds the portal afresh, so that only the database carries over.
func (s *site) restart(options ...option) {
	ok(s.t, s.accounts().Store.Close())
	for _, apply := range options {
		apply(s)
	}
	s.start()
}

func (s *site) accounts() *account.Service { return s.portal.Load().Accounts }

func (s *site) desk() *fixture.Desk { return fixture.NewDesk(s.accounts()) }

func (s *site) clock() time.Time {
	if s.now.Load() == 0 {
		return time.Now().Add(s.shift)
	}
	return time.UnixMilli(s.now.Load())
}

func (s *site) wait(d time.Duration) { s.now.Add(d.Milliseconds()) }

// deliver works the outbox until nothing is due.
func (s *site) deliver() {
	portal := s.portal.Load()
	for _, lane := range outbox.Lanes() {
		for took := portal != nil; took; {
			var err error
			took, err = portal.Outbox.DeliverOne(context.Background(), lane)
			ok(s.t, err)
		}
	}
}

func emailOf(oprid string) string { return strings.ToLower(oprid) + "@agency.example" }

func (s *site) addUser(oprid string, changes ...func(*account.Profile)) {
	s.t.Helper()
	profile := account.Profile{OPRID: oprid, Name: "Sample " + oprid, Email: emailOf(oprid), Role: account.Employee}
	chosen := password
	for _, change := range changes {
		change(&profile)
	}
	_, err := s.desk().Add(context.Background(), account.Operator, profile, &chosen)
	ok(s.t, err)
}

func (s *site) edit(oprid string, change func(*account.Profile)) {
	s.t.Helper()
	ok(s.t, s.desk().Edit(context.Background(), account.Operator, oprid, func(p *account.Profile) error {
		change(p)
		return nil
	}))
}

func asNCC(p *account.Profile)    { p.Role = account.NCC }
func asAdmin(p *account.Profile)  { p.Role = account.Admin }
func asSystem(p *account.Profile) { p.System = true }

var withPIV = fixture.WithPIV

func (s *site) file(oprid string) helpdesk.File {
	s.t.Helper()
	file, err := s.desk().Open(context.Background(), account.Operator, oprid)
	ok(s.t, err)
	return file
}

func (s *site) auditRecord() string {
	var record bytes.Buffer
	ok(s.t, audit.CatchUp(context.Background(), s.accounts().Store, s.accounts().Keys))
	ok(s.t, audit.Export(context.Background(), s.accounts().Store, db.EventQuery{}, &record))
	return record.String()
}

func (s *site) events(action string) int {
	return strings.Count(s.auditRecord(), `"action":"`+action+`"`)
}

// refusals lists why a user's sign-ins were refused, newest first, as NCC reads it.
func (s *site) refusals(oprid string) string {
	var causes []string
	for _, event := range s.file(oprid).Events {
		if event.Action == audit.SignInRefused {
			causes = append(causes, event.Detail)
		}
	}
	return strings.Join(causes, "; ")
}

// sql opens the database behind the portal's back.
func (s *site) sql() *sql.DB {
	driver := "sqlite3"
	source := filepath.Join(s.data.DataDir, "mfa.db") + "?_busy_timeout=5000"
	if s.data.DatabaseURL != "" {
		driver = "pgx"
		source = s.data.DatabaseURL
	}
	handle, err := sql.Open(driver, source)
	ok(s.t, err)
	s.t.Cleanup(func() { _ = handle.Close() })
	return handle
}

// Short names, since nearly every line of a journey uses one.
var (
	ok       = kit.OK
	contains = kit.Contains
	lacks    = kit.Lacks
	together = kit.Together
)

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	kit.Equal(t, what, got, want)
}
