package peoplesoft

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/password"
	standin "empowhr-mfa/internal/standin/peoplesoft"
	"empowhr-mfa/internal/test/kit"
)

// rightPassword has what careless encoding, trimming or normalising would change.
const rightPassword = " Cafe\u0301 &pwd=+%41 "

type fixture struct {
	*Site
	t      *testing.T
	remote *standin.Site
	server *httptest.Server
	now    time.Time
	// meddler answers in the stand-in's place, if it returns true.
	meddler atomic.Pointer[func(http.ResponseWriter, *http.Request) bool]
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, remote: standin.New(), now: time.Now()}
	f.remote.Put("JDoe", standin.Account{Password: rightPassword})
	f.meddle(func(http.ResponseWriter, *http.Request) bool { return false })
	f.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !(*f.meddler.Load())(w, r) {
			f.remote.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(f.server.Close)
	f.Site = siteAt(t, f.server)
	f.Clock = func() time.Time { return f.now }
	return f
}

func siteAt(t *testing.T, server *httptest.Server) *Site {
	address, err := url.Parse(server.URL + standin.SignOnPath)
	kit.OK(t, err)
	return New(address)
}

func (f *fixture) meddle(with func(http.ResponseWriter, *http.Request) bool) { f.meddler.Store(&with) }

func (f *fixture) ask() (password.Answer, error) { return f.Ask(f.t.Context(), "JDoe", rightPassword) }

func (f *fixture) signsOn() {
	f.t.Helper()
	answer, err := f.ask()
	kit.OK(f.t, err)
	kit.Equal(f.t, "verdict", answer.Verdict, password.Right)
}

func (f *fixture) posts(prefix string) int {
	return strings.Count(" "+strings.Join(f.remote.Posted(), " "), " "+prefix)
}

func TestAnswersAreRead(t *testing.T) {
	for name, c := range map[string]struct {
		account standin.Account
		setup   standin.Setup
		want    password.Verdict
		why     string
	}{
		"right": {standin.Account{Password: rightPassword}, standin.Setup{}, password.Right, "new PS_TOKEN"},
		"wrong": {standin.Account{Password: "other"}, standin.Setup{}, password.Wrong, "errorCode=105"},
		"form again": {
			standin.Account{Password: "other"}, standin.Setup{FormAgain: true}, password.Wrong, "form again",
		},
		"expired": {
			standin.Account{Password: rightPassword, Expired: true}, standin.Setup{}, password.MustChange, "expired",
		},
		"near expiry": {
			standin.Account{Password: rightPassword, NearExpiry: true}, standin.Setup{}, password.Expiring, "warns",
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.remote.Put("JDoe", c.account)
			f.remote.SetUp(c.setup)
			answer, err := f.ask()
			kit.OK(t, err)
			kit.Equal(t, "verdict", answer.Verdict, c.want)
			kit.Contains(t, answer.Why, c.why)
			kit.Equal(t, "posts", f.posts("JDoe"), 1)
			f.Wait()
			kit.Equal(t, "sessions left open", f.remote.SignedOn(), 0)
		})
	}
}

func TestAnAccountThatTheSiteLockedReadsAsWrong(t *testing.T) {
	f := newFixture(t)
	for range standin.LockAfter {
		_, err := f.Ask(t.Context(), "JDoe", "guess")
		kit.OK(t, err)
	}
	answer, err := f.ask()
	kit.OK(t, err)
	kit.Equal(t, "verdict", answer.Verdict, password.Wrong)
}

// elsewhere is another origin, which must never be asked for anything.
func elsewhere(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("another origin was sent %s %s", r.Method, r.URL.Path)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestASiteSetUpWronglyGetsNoPasswordUntilItIsMended(t *testing.T) {
	for name, c := range map[string]struct {
		setup  standin.Setup
		reason string
	}{
		"public access":   {standin.Setup{PublicAccess: true}, "before any password"},
		"early token":     {standin.Setup{EarlyToken: true}, "before any password"},
		"passes everyone": {standin.Setup{PassesEveryone: true}, "would pass anyone"},
		"other origin":    {standin.Setup{VirtualAddress: elsewhere(t)}, "virtual addressing"},
		"other code":      {standin.Setup{ErrorCode: "129"}, "errorCode=129"},
		"down":            {standin.Setup{Down: true}, "status 503"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.remote.SetUp(c.setup)
			kit.Fails(t, f.Check(t.Context()), c.reason)
			_, err := f.ask()
			kit.Fails(t, err, c.reason)
			kit.Is(t, "fault", err, password.ErrNotSent)
			kit.Equal(t, "posts", f.posts("JDoe"), 0)
			f.Wait()
			kit.Equal(t, "sessions left open", f.remote.SignedOn(), 0)
			f.remote.SetUp(standin.Setup{})
			f.signsOn()
		})
	}
}

func TestAMadeUpIDIsTriedOnceInTenMinutes(t *testing.T) {
	f := newFixture(t)
	kit.Together(20, func(int) {
		if _, err := f.ask(); err != nil {
			t.Error(err)
		}
	})
	kit.Equal(t, "the first post is made up", strings.HasPrefix(f.remote.Posted()[0], madeUpPrefix), true)
	f.now = f.now.Add(10*time.Minute - time.Second)
	f.signsOn()
	kit.Equal(t, "made-up IDs", f.posts(madeUpPrefix), 1)
	f.now = f.now.Add(time.Second)
	f.remote.SetUp(standin.Setup{PassesEveryone: true})
	_, err := f.ask()
	kit.Fails(t, err, "would pass anyone")
}

func TestAnUnclearAnswerIsAFaultAndThePasswordIsPostedOnce(t *testing.T) {
	const token = "PS_TOKEN=s3cret; Path=/"
	for name, c := range map[string]struct {
		status                   int
		cookie, location, reason string
	}{
		"no token":         {200, "", "", "no PS_TOKEN"},
		"empty token":      {200, `PS_TOKEN=""`, "", "no PS_TOKEN"},
		"deleted token":    {200, token + "; Max-Age=0", "", "no PS_TOKEN"},
		"lapsed token":     {200, token + "; Expires=Thu, 01-Jan-1970 01:00:00 GMT", "", "no PS_TOKEN"},
		"token withdrawn":  {302, token, "/withdraw", "did not hold"},
		"token, then form": {302, token, standin.SignOnPath, "did not hold"},
		"a guest's token":  {302, "", "/guest", "later page"},
		"token and a code": {302, token, "?cmd=login&errorCode=106", "errorCode=106"},
		"code with text":   {302, token, "?errorCode=s3cret", "not a number"},
		"token and a 500":  {500, token, "", "status 500"},
		"307":              {307, token, standin.SignOnPath, "posted again"},
		"308 elsewhere":    {308, "", elsewhere(t), "posted again"},
		"302 elsewhere":    {302, token, elsewhere(t) + "/?s3cret", "virtual addressing"},
		"bad location":     {302, token, "/%s3cret", "no usable Location"},
		"loop":             {302, token, "/loop", "more than 8 times"},
		"huge page":        {302, token, "/huge", "more than 2 MiB"},
		"hangs up":         {0, "", "", "post the sign-on form"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			kit.OK(t, f.Check(t.Context()))
			var posts atomic.Int32
			f.meddle(func(w http.ResponseWriter, r *http.Request) bool {
				if r.Method != http.MethodPost {
					return oddPage(w, r)
				}
				posts.Add(1)
				if c.status == 0 {
					panic(http.ErrAbortHandler)
				}
				w.Header().Set("Set-Cookie", c.cookie)
				w.Header().Set("Location", c.location)
				w.WriteHeader(c.status)
				return true
			})
			_, err := f.ask()
			kit.Fails(t, err, c.reason)
			kit.Lacks(t, err.Error(), "s3cret", "Cafe")
			kit.Equal(t, "said to be unsent", errors.Is(err, password.ErrNotSent), false)
			kit.Equal(t, "posts", posts.Load(), 1)
		})
	}
}

func oddPage(w http.ResponseWriter, r *http.Request) bool {
	switch r.URL.Path {
	case "/withdraw":
		w.Header().Set("Set-Cookie", "PS_TOKEN=; Path=/")
	case "/guest":
		w.Header().Set("Set-Cookie", "PS_TOKEN=s3cret; Path=/")
	case "/loop":
		http.Redirect(w, r, "/loop", http.StatusFound)
	case "/huge":
		fmt.Fprint(w, strings.Repeat("x", largestPage+1))
	default:
		return false
	}
	return true
}

func TestAnUnusableFormIsNotPosted(t *testing.T) {
	const inputs = `<input name=userid><input name=pwd>`
	for body, reason := range map[string]string{
		`<form action="` + elsewhere(t) + `">` + inputs: "the form posts to",
		`<form action="%zz">` + inputs:                  "no form",
		`<form></form>` + inputs:                        "no form",
		`<!-- <form>` + inputs + ` -->`:                 "no form",
	} {
		f := newFixture(t)
		kit.OK(t, f.Check(t.Context()))
		f.meddle(func(w http.ResponseWriter, _ *http.Request) bool {
			fmt.Fprint(w, body)
			return true
		})
		_, err := f.ask()
		kit.Fails(t, err, reason)
		kit.Is(t, body, err, password.ErrNotSent)
	}
}

func TestAPostThatCouldNotConnectWasNotSent(t *testing.T) {
	f := newFixture(t)
	kit.OK(t, f.Check(t.Context()))
	f.meddle(func(http.ResponseWriter, *http.Request) bool {
		_ = f.server.Listener.Close()
		return false
	})
	_, err := f.ask()
	kit.Fails(t, err, "post the sign-on form")
	kit.Is(t, "fault", err, password.ErrNotSent)
}

func TestASlowSiteIsGivenUpAtTheDeadline(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	f := newFixture(t)
	kit.OK(t, f.Check(t.Context()))
	f.remote.SetUp(standin.Setup{Slow: true})
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	_, err := f.Ask(ctx, "JDoe", rightPassword)
	kit.Is(t, "fault", err, context.DeadlineExceeded)
	kit.Equal(t, "said to be unsent", errors.Is(err, password.ErrNotSent), false)
}

func TestTheAnswerDoesNotWaitForTheSignOut(t *testing.T) {
	f := newFixture(t)
	answered := make(chan struct{})
	f.meddle(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.RawQuery != "cmd=logout" {
			return false
		}
		select {
		case <-answered:
			return false
		case <-r.Context().Done():
			return true
		}
	})
	f.signsOn()
	close(answered)
	f.Wait()
	kit.Equal(t, "sessions left open", f.remote.SignedOn(), 0)
}

func TestTheCertificateIsCheckedAndNoProxyIsUsed(t *testing.T) {
	remote := standin.New()
	server := httptest.NewTLSServer(remote)
	defer server.Close()
	site := siteAt(t, server)
	kit.Fails(t, site.Check(t.Context()), "certificate")
	site.transport.TLSClientConfig.RootCAs = server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs
	kit.OK(t, site.Check(t.Context()))
	// Go exempts loopback from HTTPS_PROXY, so no request here could show this.
	kit.Equal(t, "connects directly", site.transport.Proxy == nil, true)
}
