package e2e

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

var kills = flag.Int("kills", 10, "how many times to kill the server under load")

// enrollee is what one user was told, between kills.
type enrollee struct {
	oprid    string
	refusals int
	enrolled bool
}

var (
	attemptsLeft = regexp.MustCompile(`You have (\d) attempts? left`)
	keyOnPage    = regexp.MustCompile(`secret=([A-Z2-7]+)`)
	tokenOnPage  = regexp.MustCompile(`name="csrf" value="([^"]+)"`)
)

// enroll goes through the wizard with three wrong codes, repeating whatever a kill cuts off.
func (e *enrollee) enroll(ctx context.Context, i *installation, addresses []string) {
	c := i.visitor().http()
	token := ""
	ask := func(method, path, form string) answer {
		for ctx.Err() == nil {
			c.base = "http://" + strings.Replace(addresses[rand.IntN(len(addresses))], "127.0.0.1", "localhost", 1)
			got, err := c.try(true, method, path, strings.NewReader("csrf="+token+"&"+form))
			if err == nil {
				return got
			}
			time.Sleep(5 * time.Millisecond)
		}
		return answer{}
	}
	found := func(pattern *regexp.Regexp, got answer) string {
		return append(pattern.FindStringSubmatch(got.body), "", "")[1]
	}
	token = found(tokenOnPage, ask(http.MethodGet, "/mfa/login", ""))
	ask(http.MethodPost, "/mfa/login", "oprid="+e.oprid+"&password="+password)
	key := found(keyOnPage, ask(http.MethodPost, "/mfa/setup/app", "app=Authy"))
	if key == "" {
		return
	}
	for n := range 3 {
		left := found(attemptsLeft, ask(http.MethodPost, "/mfa/code", "code="+wrong(i.appCode(key, 0), n)))
		if left == "" {
			return
		}
		e.refusals++
		if left > fmt.Sprint(5-e.refusals) {
			i.t.Errorf("%s has %s attempts left after %d refusals", e.oprid, left, e.refusals)
		}
	}
	e.enrolled = strings.Contains(ask(http.MethodPost, "/mfa/code", "code="+i.appCode(key, 0)).body,
		"You are signed in")
}

func TestKillingTheServerLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		i := newInstallation(t)
		killUnderLoad(t, i, *kills, i.listen)
	})
	t.Run("two servers on postgres", func(t *testing.T) {
		t.Parallel()
		i := newInstallation(t, onPostgres)
		killUnderLoad(t, i, max(4, *kills/4), i.listen, kit.FreeAddress(t))
	})
}

// killUnderLoad runs a server at each address, and kills them in turn while people enroll through all of them.
func killUnderLoad(t *testing.T, i *installation, times int, addresses ...string) {
	i.start()
	people := make([]enrollee, 8*times)
	for n := range people {
		people[n].oprid = fmt.Sprint("USER", n)
		i.addUser(people[n].oprid)
	}
	ok(t, i.portal.Swap(nil).Accounts.Store.Close())

	ctx, stop := context.WithTimeout(context.Background(), time.Duration(times)*time.Second+2*time.Minute)
	defer stop()
	var load sync.WaitGroup
	var next atomic.Int32
	var killing atomic.Bool
	killing.Store(true)
	for range 4 {
		load.Go(func() {
			for n := int(next.Add(1)) - 1; n < len(people) && killing.Load(); n = int(next.Add(1)) - 1 {
				people[n].enroll(ctx, i, addresses)
			}
		})
	}
	random := rand.New(rand.NewPCG(42117, 0))
	serve := func(address string) *process {
		return i.await(i.launch(i.command("serve", "--listen", address)), address)
	}
	var servers []*process
	for _, address := range addresses {
		servers = append(servers, serve(address))
	}
	for n := range times {
		victim := n % len(servers)
		time.Sleep(time.Duration(random.IntN(250)) * time.Millisecond)
		servers[victim].stop(syscall.SIGKILL)
		servers[victim] = serve(addresses[victim])
	}
	killing.Store(false)
	load.Wait()

	i.runs("audit", "verify")
	record := i.runs("audit", "export")
	enrolled := 0
	for _, e := range people {
		events := func(action string) int {
			return strings.Count(record, `"action":"`+action+`","actor":"`+e.oprid+`"`)
		}
		if events("code.failed") < e.refusals || e.enrolled && events("method.added") != 1 {
			t.Errorf("%+v: the record has %d failures and %d methods", e, events("code.failed"), events("method.added"))
		}
		if events("method.added") > 0 {
			enrolled++
			i.awaitEmail(e.oprid, "method set up")
		}
	}
	var methods int
	ok(t, i.sql().QueryRow(`SELECT COUNT(*) FROM methods`).Scan(&methods))
	equal(t, "methods, against their audit events", methods, enrolled)
	equal(t, "someone enrolled", enrolled > 0, true)
	t.Logf("%d kills, %d enrollments", times, enrolled)
}

func TestANoticeCaughtByACrashArrivesWithinAMinuteOfTheRestart(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	ok(t, err)
	defer silent.Close()
	i := newInstallation(t)
	i.addsUser("JDOE")
	i.extra = []string{"MFA_SMTP_URL=smtp://" + silent.Addr().String()}
	server := i.serve()
	p := i.visitor()
	p.startsSignIn("JDOE")
	p.setsUpApp()
	conn, err := silent.Accept()
	ok(t, err)
	defer conn.Close()
	p.mustBeSignedIn(true)
	server.stop(syscall.SIGKILL)

	// The restarted portal runs here, on a clock that can skip the wait.
	i.now.Store(time.Now().Add(59 * time.Second).UnixMilli())
	i.start()
	i.email("JDOE", "method set up")
	ok(t, i.portal.Swap(nil).Accounts.Store.Close())
}

// failsClosedAndRecovers checks a portal whose database cannot be written between breaking and mending it.
func failsClosedAndRecovers(t *testing.T, i *installation, breakIt, mendIt func()) {
	i.addsUser("JDOE")
	p := i.visitor()
	p.startsSignIn("JDOE")
	p.setsUpPhone(byText, number)
	i.awaitEmail("JDOE", "method set up")
	p = i.atCodePage("JDOE")
	code := i.twilio.code(number)
	other := i.visitor()
	other.open("/mfa/login")

	breakIt()
	for name, got := range map[string]answer{
		"a right code":     p.http().post("/mfa/code", "code", code),
		"a wrong code":     p.http().post("/mfa/code", "code", wrong(code, 0)),
		"a right password": other.http().post("/mfa/login", "oprid", "JDOE", "password", password),
		"a wrong password": other.http().post("/mfa/login", "oprid", "JDOE", "password", "wrong"),
	} {
		equal(t, name, fmt.Sprint(got.status, got.header.Get("Set-Cookie")), "503")
		contains(t, got.body, "Sign-in is not available right now", "(800) 767-9641")
		lacks(t, got.body, "database", "disk", "sql")
	}
	health := func() int { return other.http().get("/mfa/healthz").status }
	equal(t, "health", health(), http.StatusServiceUnavailable)
	equal(t, "the page's polling", p.http().get("/mfa/code/status?seen=sent").status, http.StatusNoContent)
	equal(t, "forward-auth lets in", p.http().get("/mfa/check", "Sec-Fetch-Mode", "cors").status == http.StatusOK,
		false)

	mendIt()
	kit.Eventually(t, "recovery", func() bool {
		return p.http().post("/mfa/code", "code", code).status == http.StatusSeeOther
	})
	p.mustBeSignedIn(true)
	kit.Eventually(t, "health", func() bool { return health() == http.StatusOK })
	i.runs("audit", "verify")
}

func TestADatabaseOutageFailsClosedAndRecovers(t *testing.T) {
	t.Parallel()
	var own kit.Postgres
	t.Cleanup(own.Close)
	i := newInstallation(t, func(s *site) { s.data.DatabaseURL = own.Database(t) })
	i.serve()
	failsClosedAndRecovers(t, i, func() { ok(t, own.Stop()) }, func() { own.Start(t) })
}
