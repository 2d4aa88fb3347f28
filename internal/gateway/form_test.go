package gateway

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"

	"empowhr-mfa/internal/test/kit"
)

const (
	encodedForm   = "application/x-www-form-urlencoded"
	multipartForm = "multipart/form-data; boundary=b"
)

func part(name, content string) string {
	return "--b\r\nContent-Disposition: form-data; name=" + name + "\r\n\r\n" + content + "\r\n"
}

func TestAPasswordFormNeverArrivesWhole(t *testing.T) {
	padding := strings.Repeat("x", 3*smallForm)
	parts := part(`"userid"`, "BOSS") + part("f", padding) + part("PWD", "x")
	upload := part(`"f"; filename="pwd"`, `<input name="userid">&userid=a&pwd=b`)
	for name, c := range map[string]struct {
		query, kind, body string
		refused           bool
	}{
		"plain":              {"", encodedForm, "userid=BOSS&pwd=x", true},
		"other spellings":    {"", "Application/X-WWW-Form-URLEncoded; charset=UTF-8", "PW%44=x;+%75serid=BOSS", true},
		"no content type":    {"", "", "userid=BOSS&pwd=x", true},
		"half in the query":  {"userid=BOSS", encodedForm, "pwd=x", true},
		"padded":             {"", encodedForm, "userid=BOSS&a=" + padding + "&pwd=x", true},
		"in another charset": {"", encodedForm + ";charset=ibm037", "%A4=1", true},
		"multipart":          {"", multipartForm, parts, true},
		"both kinds at once": {"", multipartForm + "; x=urlencoded", parts, true},
		"a name before it":   {"", multipartForm, part("userid", "BOSS") + part(`x; name="pwd"`, "x"), true},
		"a folded header":    {"", multipartForm, strings.ReplaceAll(parts, "; name", ";\r\n\tname"), true},
		"a padded header":    {"", multipartForm, strings.ReplaceAll(parts, "; name", "; a="+padding+"; name"), true},
		"an escaped letter":  {"", multipartForm, part("userid", "BOSS") + part(`"p\wd"`, "x"), true},
		"a padded name":      {"", encodedForm, "userid=BOSS&" + strings.Repeat("+", longestName) + "pwd=x", true},
		"an attached email": {
			"", multipartForm, part("f", "Content-Disposition: inline;\r\n filename=pwd\r\n"), false,
		},
		"a session":      {"", encodedForm, "a=1&hr-PSJSESSIONID=theirs", true},
		"a token":        {"", multipartForm, part("PS_TOKEN", "theirs"), true},
		"one of the two": {"", encodedForm, "userid=BOSS&oldpwd=x&note=a=pwd=x", false},
		"in a value":     {"", encodedForm, "note=userid%3DBOSS%26pwd%3Dx&a=" + padding, false},
		"in an upload":   {"", multipartForm, upload, false},
		"not a form":     {"", "application/octet-stream", "userid=BOSS&pwd=x", false},
	} {
		for _, trickled := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/trickled=", trickled), func(t *testing.T) {
				whole := make(chan string, 1)
				g := inFrontOf(t, func(_ http.ResponseWriter, r *http.Request) {
					if body, err := io.ReadAll(r.Body); err == nil {
						whole <- string(body)
					}
				})
				var body io.Reader = strings.NewReader(c.body)
				if trickled {
					body = io.MultiReader(iotest.OneByteReader(io.LimitReader(body, 100)), body)
				}
				r := httptest.NewRequest(http.MethodPost, "/psc/hr/page?"+c.query, body)
				r.Header.Set("Content-Type", c.kind)
				err := g.Serve(httptest.NewRecorder(), r, jdoe)
				if c.refused {
					kit.Is(t, "answer", err, ErrPasswordForm)
					kit.Equal(t, "bodies that arrived whole", len(whole), 0)
					return
				}
				kit.OK(t, err)
				kit.Equal(t, "arrived unchanged", <-whole == c.body, true)
			})
		}
	}
}
