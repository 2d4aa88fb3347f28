package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"
)

const sharedSecret = "a-sample-secret-that-only-the-tests-use"

// echoed is what the stand-in EmpowHR was asked.
type echoed struct {
	URI    string
	Header http.Header
	Bytes  int64
}

func newEmpowHR(t *testing.T) *httptest.Server {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Set-Cookie"] = r.URL.Query()["set"]
		to := r.URL.Query().Get("redirect")
		if to != "" {
			http.Redirect(w, r, to, http.StatusFound)
			return
		}
		size, _ := io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "text/plain")
		_ = json.NewEncoder(w).Encode(echoed{r.RequestURI, r.Header, size})
	}))
	t.Cleanup(server.Close)
	return server
}

func inFrontOf(upstream string) option {
	return func(s *site) {
		s.settings.UpstreamURL = upstream
		s.settings.UpstreamSecret = sharedSecret
	}
}

func echoOf(t *testing.T, got answer) (e echoed) {
	t.Helper()
	if err := json.Unmarshal([]byte(got.body), &e); err != nil {
		t.Fatalf("not EmpowHR's answer: %d %s", got.status, got.body)
	}
	return e
}

func TestEmpowHRSeesOnlyWhatThePortalSet(t *testing.T) {
	everyProxy(t, withEcho(func(t *testing.T, s *site) {
		c := s.enrolled("JDoe", number).http()
		c.get("/psp/hr/page?set=" + url.QueryEscape("PS_TOKEN=abc; Path=/"))
		c.Jar.SetCookies(
			c.last.url,
			[]*http.Cookie{
				{Name: "mfa_eauth", Value: "x", Path: "/"},
				{Name: "z", Value: "1", Path: "/"},
			},
		)
		forged := []string{"Connection", "PS_SSO_UID, PS_SSO_AUTH", "X-Forwarded-For", "192.0.2.1"}
		for _, name := range []string{
			"PS_SSO_UID", "ps_sso_uid", "PS-SSO-UID", "Ps-Sso_Uid", "PS_SSO-UID", "PS.SSO.UID", "PSSSOUID",
			"PS_SSO_SECRET", "ps-sso-secret", "PS_SSO-Secret",
			"PS_SSO_AUTH", "ps_sso_auth", "PS-SSO-AUTH", "Ps-Sso_Auth", "PS_SSO-AUTH", "PS.SSO.AUTH",
			"WL-Proxy-SSL", "wl-proxy-client-ip", "WL-Proxy-Client-Cert", "WL_Proxy_SSL", "Proxy-Client-IP",
		} {
			forged = append(forged, name, "FORGED")
		}
		for _, headers := range [][]string{forged[2:], forged} {
			seen := echoOf(t, c.get("/psp/hr/page", headers...)).Header
			lacks(t, fmt.Sprint(seen), "FORGED", "mfa_", "192.0.2.1")
			contains(t, seen.Get("Cookie"), "PS_TOKEN=abc", "z=1")
			equal(t, "secret", fmt.Sprint(seen.Values("PS_SSO_SECRET")), "["+sharedSecret+"]")
			equal(t, "user", fmt.Sprint(seen.Values("PS_SSO_UID")), "[JDoe]")
			equal(t, "strength", fmt.Sprint(seen.Values("PS_SSO_AUTH")), "[code]")
		}
		for _, outsider := range []*person{s.visitor(), s.atCodePage("JDoe")} {
			got := outsider.http().get("/psp/hr/page", append(forged, "Sec-Fetch-Mode", "cors")...)
			equal(t, "a signed-out background request", got.status, http.StatusUnauthorized)
			lacks(t, got.body, "Password", "URI")
		}
		for _, name := range []string{"X-Auth", "X-Sso-Auth", "X-Request-Uuid", "Client-Secret"} {
			equal(t, name, echoOf(t, c.get("/psp/hr/page", name, "innocent")).Header.Get(name), "innocent")
		}
	}))
}

const deepLink = "/psp/hr/EMPLOYEE/HRMS/c/PAY.STUB%2FX.GBL?a=1&b=x%20y%26z;c=%C3%A9+"

func TestDeepLinkSurvivesEnrollmentAndSignIn(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		p.open(deepLink)
		p.givesPassword("JDOE", "wrong")
		p.givesPassword("JDOE", password)
		p.setsUpPhone(byText, number)
		equal(t, "after enrolling", echoOf(t, p.http().last).URI, deepLink)

		p = s.visitor()
		p.open("/psp/hr/elsewhere")
		p.givesPassword("JDOE", password)
		p.open(deepLink)
		p.sees("You left the verification page")
		p.givesPassword("JDOE", password)
		p.press("Back")
		p.givesPassword("JDOE", password)
		p.enters(s.twilio.code(number))
		equal(t, "after signing in", echoOf(t, p.http().last).URI, deepLink)
	})
}

func TestDeepLinkSurvivesAddingABackup(t *testing.T) {
	t.Parallel()
	s := newSite(t, inFrontOf(newEmpowHR(t).URL))
	s.addUser("JDOE")
	p := s.visitor()
	p.open("/?tab=PAY")
	p.givesPassword("JDOE", password)
	p.givesNumber(byText, number)
	p.fill("Add a backup method next", "")
	p.enters(s.twilio.code(number))
	p.setsUpApp()
	p.press("Continue to the page you asked for")
	equal(t, "page", echoOf(t, p.http().last).URI, "/?tab=PAY")
}

func TestTheNextPersonIsNeverTheLastOne(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		s.addUser("NEXT", asSystem)
		s.enrolled("JDOE", number)
		p := s.visitor()
		cookies := []string{"PS_TOKEN=last; Path=/; HttpOnly", "hr-8000-PORTAL-PSJSESSIONID=last; Path=/"}
		if s.hasGateway() {
			cookies = append(cookies, "report=last; Path=/psp/hr", "implied=last", `odd={"last"}; Path=/`,
				"mfa_session=last; Path=/")
		}
		for _, leave := range []func(){
			func() {
				p.open("/psp/hr/EMPLOYEE/HRMS/?cmd=logout")
				p.sees("You are signed out")
				p.mustBeSignedIn(false)
			},
			func() {
				p.open("/mfa/home")
				p.press("Sign out")
			},
			func() { s.wait(time.Hour) },
			func() {
				p.open("/mfa/home")
				p.http().post("/mfa/login", "oprid", "NEXT", "password", password)
			},
		} {
			p.signsIn("JDOE", number)
			p.open("/psp/hr/page?" + url.Values{"set": cookies}.Encode())
			contains(t, echoOf(t, p.http().get("/psp/hr/page")).Header.Get("Cookie"), "PS_TOKEN=last")
			leave()
			if !p.signedIn() {
				p.startsSignIn("NEXT")
			}
			seen := echoOf(t, p.http().get("/psp/hr/page")).Header
			equal(t, "user", seen.Get("PS_SSO_UID"), "NEXT")
			lacks(t, seen.Get("Cookie"), "last")
			p.open("/psp/hr/?CMD=Logout")
		}
	})
}

func TestEmpowHRIsFreeOfThePortalsLimitsButNotItsOwnPasswordForm(t *testing.T) {
	throughEachProxy(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		got := c.send(http.MethodPost, "/psc/hr/upload", strings.NewReader(strings.Repeat("x", 3<<20)),
			"Sec-Fetch-Site", "cross-site")
		equal(t, "bytes", echoOf(t, got).Bytes, 3<<20)
		equal(t, "the portal's page headers",
			got.header.Get("Content-Security-Policy")+got.header.Get("X-Frame-Options"),
			"")
		equal(t, "PeopleSoft's sign-in form",
			c.send(http.MethodPost, "/psp/hr/?cmd=login", strings.NewReader("userid=BOSS&pwd=x")).status,
			http.StatusForbidden)
		equal(t, "a password in the query", c.get("/psp/hr/?userid=BOSS&pwd=x").status, http.StatusForbidden)
	})
}

func TestUploadsAndDownloadsStream(t *testing.T) {
	eachGateway(t, uploadsAndDownloadsStream)
}

func uploadsAndDownloadsStream(t *testing.T, siteBefore func(*httptest.Server) *site) {
	uploading := make(chan struct{})
	finish := make(chan struct{})
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut {
			_, _ = io.ReadFull(r.Body, make([]byte, 1<<16))
			close(uploading)
			_, _ = io.Copy(io.Discard, r.Body)
			fmt.Fprintln(w, "first")
			_ = http.NewResponseController(w).Flush()
			<-finish
		}
	}))
	defer upstream.Close()
	defer close(finish)
	s := siteBefore(upstream)
	c := s.enrolled("JDOE", number).http()
	c.Timeout = time.Minute
	body, writer := io.Pipe()
	go func() {
		_, _ = writer.Write(make([]byte, 1<<17))
		<-uploading
		_ = writer.Close()
	}()
	request, err := http.NewRequest(http.MethodPut, s.url+"/psreports/file", body)
	ok(t, err)
	response, err := c.Do(request)
	ok(t, err)
	defer response.Body.Close()
	line, err := bufio.NewReader(response.Body).ReadString('\n')
	ok(t, err)
	equal(t, "read while EmpowHR is still writing", line, "first\n")
}

func TestRedirectsStayOnThePublicAddress(t *testing.T) {
	t.Parallel()
	upstream := newEmpowHR(t)
	s := newSite(t, inFrontOf(upstream.URL))
	c := s.enrolled("JDOE", number).http()
	equal(t, "Location", c.get("/?redirect="+url.QueryEscape(upstream.URL+"/psp/x?y=1")).header.Get("Location"),
		s.url+"/psp/x?y=1")
}

func TestEmpowHRBeingDownIsAClearPage(t *testing.T) {
	dead, err := net.Listen("tcp", "127.0.0.1:0")
	ok(t, err)
	t.Cleanup(func() { _ = dead.Close() })
	go func() {
		for conn, err := dead.Accept(); err == nil; conn, err = dead.Accept() {
			_ = conn.Close()
		}
	}()
	journey(t, func(s *site, browser func() *person) {
		s.addUser("PSBATCH", asSystem)
		p := browser()
		p.startsSignIn("PSBATCH")
		p.sees("EmpowHR is not available")
		equal(s.t, "inner address shown", regexp.MustCompile(`127\.0|EOF`).MatchString(p.text()), false)
		p.open("/psp/hr/?cmd=logout")
		p.sees("You are signed out")
	}, inFrontOf("http://"+dead.Addr().String()))
}

func TestCheckKeepsASessionAliveWithoutAWriteEachTime(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		c := s.enrolled("JDoe", number).http()
		database := s.sql()
		check := func(after time.Duration) (seen int64) {
			s.wait(after)
			got := c.get("/mfa/check")
			equal(t, "user", got.header.Get("PS_SSO_UID"), "JDoe")
			ok(t, database.QueryRow(`SELECT seen_at FROM sessions`).Scan(&seen))
			return seen
		}
		equal(t, "last activity within a minute", check(time.Second), check(58*time.Second))
		check(20 * time.Minute)
		check(20 * time.Minute)
		s.resetMFA("JDoe")
		got := c.get("/mfa/check")
		equal(t, "right after a reset", fmt.Sprint(got.status, got.header.Get("PS_SSO_UID")), "401")
	})
}
