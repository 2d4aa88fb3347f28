package gateway

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

const (
	publicHost    = "hr.agency.example"
	publicURL     = "https://" + publicHost
	clientAddress = "192.0.2.7"
)

var jdoe = Sender{OPRID: "JDoe", Auth: "code", Address: clientAddress, Identity: "1s1"}

// inFrontOf makes a gateway to a loopback server that stands in for EmpowHR.
func inFrontOf(t *testing.T, empowHR http.HandlerFunc) *Gateway {
	server := httptest.NewServer(empowHR)
	t.Cleanup(server.Close)
	keys, err := secret.ParseRing(secret.NewKey())
	kit.OK(t, err)
	return &Gateway{
		Keys:       keys,
		Upstream:   &url.URL{Scheme: "http", Host: server.Listener.Addr().String()},
		Public:     &url.URL{Scheme: "https", Host: publicHost},
		UserHeader: "PS_SSO_UID",
		Secret:     secret.Fixed("replace-with-your-secret"),
		Cookies:    Cookies{Host: publicHost, Secure: true},
		ErrorLog:   log.New(t.Output(), "", 0),
	}
}

func get(target string, header http.Header) *http.Request {
	r := httptest.NewRequest(http.MethodGet, target, http.NoBody)
	if header != nil {
		r.Header = header
	}
	return r
}

func serve(t *testing.T, g *Gateway, r *http.Request) http.Header {
	t.Helper()
	w := httptest.NewRecorder()
	kit.OK(t, g.Serve(w, r, jdoe))
	return w.Header()
}

// arriving returns a request as EmpowHR gets it.
func arriving(t *testing.T, r *http.Request) *http.Request {
	t.Helper()
	arrived := make(chan *http.Request, 1)
	serve(t, inFrontOf(t, func(_ http.ResponseWriter, r *http.Request) { arrived <- r.Clone(t.Context()) }), r)
	return <-arrived
}

func TestOnlyThePortalSaysWhoAndFromWhere(t *testing.T) {
	sent := http.Header{"Accept-Language": {"es"}, "Connection": {"PS_SSO_UID"}}
	for _, name := range []string{
		"PS_SSO_UID", "ps_sso_uid", "PS-SSO-UID", "PS.SSO.UID", "PS_SSO_SECRET", "ps-sso-secret",
		"PS_SSO_AUTH", "ps-sso-auth", "PS.SSO.Auth",
		"Forwarded", "X-Real-IP", "X-Forwarded-For", "X_Forwarded_Host", "X-Forwarded-Port",
		"WL-Proxy-SSL", "wl_proxy_client_ip", "WL-Proxy-Anything", "Proxy-Client-IP",
	} {
		sent[name] = []string{"FORGED"}
	}
	got := arriving(t, get("/psp/hr/page", sent))
	kit.Lacks(t, fmt.Sprint(got.Header), "FORGED")
	kit.Equal(t, "Host", got.Host, publicHost)
	for name, want := range map[string]string{
		"PS_SSO_UID":        "JDoe",
		AuthHeader:          "code",
		SecretHeader:        "replace-with-your-secret",
		"X-Forwarded-For":   clientAddress,
		"X-Forwarded-Host":  publicHost,
		"X-Forwarded-Proto": "https",
		"Accept-Language":   "es",
	} {
		kit.Equal(t, name, strings.Join(got.Header.Values(name), "|"), want)
	}
}

func TestAnAddressArrivesAsItWasTyped(t *testing.T) {
	for _, target := range []string{"/", "/c/PAY.STUB%2FX.GBL", "/psp/?b=x%20y%26z;c=%C3%A9+", "/psp/?rate=100%"} {
		kit.Equal(t, "address", arriving(t, get(target, nil)).RequestURI, target)
	}
}

func TestOnlyRedirectsToEmpowHRAreRewritten(t *testing.T) {
	g := inFrontOf(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", r.FormValue("to"))
		w.WriteHeader(http.StatusFound)
	})
	for to, want := range map[string]string{
		g.Upstream.String() + "/psp/x?y=1": publicURL + "/psp/x?y=1",
		"http://" + publicHost + "/psp/x":  publicURL + "/psp/x",
		"/psp/x":                           "/psp/x",
		"http://other.example/x":           "http://other.example/x",
	} {
		kit.Equal(t, to, serve(t, g, get("/?to="+url.QueryEscape(to), nil)).Get("Location"), want)
	}
}

func TestAnAnswerIsPassedOnBeforeItEnds(t *testing.T) {
	finish := make(chan struct{})
	g := inFrontOf(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "1000")
		fmt.Fprintln(w, "first")
		_ = http.NewResponseController(w).Flush()
		<-finish
	})
	portal := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = g.Serve(w, r, jdoe)
	}))
	defer portal.Close()
	defer close(finish)
	client := &http.Client{Timeout: time.Minute}
	answer, err := client.Get(portal.URL)
	kit.OK(t, err)
	defer answer.Body.Close()
	line, err := bufio.NewReader(answer.Body).ReadString('\n')
	kit.OK(t, err)
	kit.Equal(t, "line", line, "first\n")
}

func TestNothingIsWrittenWhenEmpowHRHangsUp(t *testing.T) {
	g := inFrontOf(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	w := httptest.NewRecorder()
	kit.Is(t, "Serve", g.Serve(w, get("/", nil), jdoe), io.EOF)
	w.WriteHeader(http.StatusTeapot)
	kit.Equal(t, "the caller's own status", w.Code, http.StatusTeapot)
	kit.Is(t, "Tell", g.Tell(get("/", nil), jdoe), io.EOF)
	kit.Is(t, "Check", g.Check(t.Context()), io.EOF)
}

func TestCheckTakesAnyAnswerButAServerFault(t *testing.T) {
	for status, sound := range map[int]bool{200: true, 302: true, 403: true, 501: true, 500: false, 503: false} {
		g := inFrontOf(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("PS_SSO_UID")+r.Header.Get(SecretHeader) != "" {
				t.Error("the check came as someone")
			}
			w.WriteHeader(status)
		})
		kit.Equal(t, fmt.Sprint("sound at ", status), g.Check(t.Context()) == nil, sound)
	}
}

func TestASignOutIsToldWithoutItsBody(t *testing.T) {
	arrived := make(chan string, 1)
	g := inFrontOf(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		arrived <- r.Method + " " + r.RequestURI + string(body)
	})
	kit.OK(t, g.Tell(httptest.NewRequest(http.MethodPost, "/p?cmd=logout", strings.NewReader("save=1")), jdoe))
	kit.Equal(t, "request", <-arrived, "GET /p?cmd=logout")
}

func TestARequestThatStaysOpenIsCutOffOnceRevoked(t *testing.T) {
	g := inFrontOf(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	g.Recheck = time.Millisecond
	asked := 0
	from := jdoe
	from.Revoked = func() bool {
		asked++
		return asked >= 3
	}
	kit.Is(t, "Serve", g.Serve(httptest.NewRecorder(), get("/", nil), from), ErrRevoked)
}
