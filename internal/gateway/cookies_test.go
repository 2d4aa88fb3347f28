package gateway

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// setting returns the cookies that reach a browser when EmpowHR sets these on /psp/hr/page.
func setting(t *testing.T, lines ...string) []string {
	g := inFrontOf(t, func(w http.ResponseWriter, r *http.Request) { w.Header()["Set-Cookie"] = r.URL.Query()["set"] })
	return serve(t, g, get("/psp/hr/page?"+url.Values{"set": lines}.Encode(), nil)).Values("Set-Cookie")
}

// forgotten lists the name, domain and path of each cookie that Forget deletes.
func forgotten(t *testing.T, host, cookieHeader string) string {
	w := httptest.NewRecorder()
	Cookies{Host: host, Secure: true}.Forget(w, get("/", http.Header{"Cookie": {cookieHeader}}))
	var deleted []string
	for _, line := range w.Header().Values("Set-Cookie") {
		cookie, err := http.ParseSetCookie(line)
		kit.OK(t, err)
		kit.Equal(t, "MaxAge", cookie.MaxAge, -1)
		deleted = append(deleted, cookie.Name+" "+cookie.Domain+cookie.Path)
	}
	slices.Sort(deleted)
	return strings.Join(deleted, ", ")
}

func TestThePortalsCookiesAreLockedToItsHost(t *testing.T) {
	for _, c := range []struct {
		secure      bool
		value, want string
	}{
		{true, "abc", "__Host-mfa_session=abc; Path=/; HttpOnly; Secure; SameSite=Lax"},
		{false, "abc", "mfa_session=abc; Path=/; HttpOnly; SameSite=Lax"},
		{true, "", "__Host-mfa_session=; Path=/; Max-Age=0; HttpOnly; Secure; SameSite=Lax"},
	} {
		kit.Equal(t, "cookie", Cookies{Secure: c.secure}.Make("session", c.value).String(), c.want)
	}
	for sent, want := range map[string]string{"__Host-mfa_session=abc": "abc", "mfa_session=abc": ""} {
		r := get("/", http.Header{"Cookie": {sent}})
		kit.Equal(t, sent, Cookies{Secure: true}.Read(r, "session"), want)
	}
}

func TestEmpowHRGetsEveryCookieButThePortals(t *testing.T) {
	for _, c := range []struct {
		sent []string
		want string
	}{
		{[]string{"mfa_session=a"}, ""},
		{[]string{"__Host-mfa_session=a; PS_LASTSITE=b; mfa_eauth=c"}, "PS_LASTSITE=b"},
		{[]string{"a=1", "mfa_session=a; b=2"}, "a=1; b=2"},
		{[]string{`psback={"url":"a b"};x=mfa_`}, `psback={"url":"a b"};x=mfa_`},
	} {
		got := arriving(t, get("/", http.Header{"Cookie": c.sent}))
		kit.Equal(t, "Cookie", strings.Join(got.Header.Values("Cookie"), "|"), c.want)
	}
}

func TestEmpowHRCannotSetThePortalsCookies(t *testing.T) {
	kit.Equal(t, "cookies", len(setting(t, "mfa_session=theirs", "__Host-mfa_session=theirs")), 0)
	mixed := strings.Join(setting(t, "mfa_session=theirs", "PS_TOKEN=abc; Path=/"), "\n")
	kit.Contains(t, mixed, "PS_TOKEN=abc; Path=/")
	kit.Lacks(t, mixed, "theirs")
}

func TestACookieIsForgottenWhereEmpowHRSetIt(t *testing.T) {
	for line, want := range map[string]string{
		"report=1; Path=/psreports":                    "report /psreports",
		"implied=1":                                    "implied /psp/hr",
		"relative=1; Path=x":                           "relative /psp/hr",
		"wide=1; Domain=agency.example; Path=/":        "wide agency.example/",
		"JSESSIONID=1; Domain=.Agency.example; Path=/": "JSESSIONID agency.example/",
		`odd={"a"}; Path=/`:                            "odd /",
	} {
		ledger, _, _ := strings.Cut(setting(t, line)[1], ";")
		both := slices.Sorted(slices.Values([]string{"__Host-mfa_upstream /", want}))
		kit.Equal(t, line, forgotten(t, publicHost, ledger), strings.Join(both, ", "))
	}
}

func TestPeopleSoftsCookiesAreForgottenWithoutALedger(t *testing.T) {
	for _, c := range []struct{ host, sent, want string }{
		{publicHost, "PS_TOKEN=a", "PS_TOKEN /, PS_TOKEN agency.example/, PS_TOKEN hr.agency.example/"},
		{publicHost, "JSESSIONID=a", "JSESSIONID /, JSESSIONID hr.agency.example/"},
		{"localhost", "hr-PSJSESSIONID=a; psback=b; other=c", "hr-PSJSESSIONID /, psback /"},
		{"127.0.0.1", "PS_TOKEN=a; PS_TOKEN=b", "PS_TOKEN /"},
		{"localhost", "__Host-mfa_upstream=!damaged; PS_TOKEN=a", "PS_TOKEN /, __Host-mfa_upstream /"},
	} {
		kit.Equal(t, c.sent, forgotten(t, c.host, c.sent), c.want)
	}
}

func TestTheLedgerFitsInACookie(t *testing.T) {
	var lines []string
	for n := range 300 {
		lines = append(lines, fmt.Sprintf("report%d=1", n))
	}
	lines = append(lines, "PS_TOKEN=1; Path=/psp")
	ledger := setting(t, lines...)[len(lines)]
	kit.Contains(t, ledger, "__Host-mfa_upstream=")
	kit.Equal(t, "within half of a proxy's buffer", len(ledger) <= 2048, true)
	kit.Contains(t, forgotten(t, publicHost, ledger), "PS_TOKEN /psp")
}
