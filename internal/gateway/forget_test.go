package gateway

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

func TestDeletionsFitAProxysBufferAndComeToAnEnd(t *testing.T) {
	sent := "PS_" + strings.Repeat("x", 4000) + "=1; "
	var ledger string
	for n := range 25 {
		sent += fmt.Sprintf("PS_%d=1; web%d-PORTAL-PSJSESSIONID=1; ", n, n)
		ledger += fmt.Sprintf("report%d;/psreports;\n", n)
	}
	sent += "PS_TOKEN=1; __Host-mfa_upstream=" + base64.RawURLEncoding.EncodeToString([]byte(ledger+"a\rb;/;\n"))
	r := get("/", http.Header{"Cookie": {sent}}) // from a browser that gives up none of them
	for _, host := range []string{publicHost, strings.Repeat("division.", 6) + "example"} {
		for _, location := range []int{0, policy.QueryBytes} {
			cookies := Cookies{Host: host, Secure: true}
			var deleted []string
			var place Place
			for done := false; !done; {
				w := httptest.NewRecorder()
				place, done = cookies.ForgetFrom(w, r, place, location)
				kit.Equal(t, "fits", sizeOf(w.Header())+location < policy.HeaderBytes-300, true)
				if len(w.Header()) == 0 {
					t.Fatal("an answer deleted nothing")
				}
				deleted = append(deleted, w.Header().Values("Set-Cookie")...)
			}
			domains := len(cookies.domains())
			kit.Equal(t, "deletions", len(deleted), 51*domains+25+1)
			kit.Contains(t, deleted[domains-1], "PS_TOKEN=")
			kit.Contains(t, deleted[26*domains-1], "PSJSESSIONID=")
			kit.Contains(t, deleted[len(deleted)-1], "mfa_upstream=")
		}
	}
}
