package empowhr

import (
	"cmp"
	"html/template"
	"net/http"
	"strings"
	"time"
)

const usualTimeout = 20 * time.Minute

const style = `body { margin: 1rem; font: 1rem/1.5 sans-serif }
iframe { box-sizing: border-box; width: 100%; height: 22rem; border: 1px solid #565c65 }
nav a { display: inline-block; margin-right: 1rem; padding: .25rem 0 }
input, button { max-width: 100%; margin: .25rem 0; padding: .5rem; font: inherit }`

// page is what one page shows. One with no OPRID is not signed on, and has no timer.
type page struct {
	Title, OPRID  string
	SignedInWith  string
	Field         field
	Frame         string // the address of the page inside it
	Form, Saved   bool
	Warns         bool
	Action, Value string
	Milliseconds  int64 // until it opens Expire
}

// field is the one field of a component's form.
type field struct{ Name, Label string }

var (
	addressField = field{Name: "ADDRESS1", Label: "Address"}
	accountField = field{Name: "ACCOUNT_NUM", Label: "Account number"}
)

// componentAt is the title and the field of the component at a path.
func componentAt(path string) (string, field) {
	if strings.Contains(path, DepositComponent) {
		return "Direct deposit", accountField
	}
	return "Home address", addressField
}

var authWords = map[string]string{
	"piv":      "a PIV card",
	"passkey":  "a passkey",
	"code":     "a code, or a passkey that is still new",
	"password": "a password alone",
}

// SignedInWith words what the portal said of a request's sign-in. It can change while PS_TOKEN stays the same.
func SignedInWith(r *http.Request) string {
	return cmp.Or(authWords[r.Header.Get("PS_SSO_AUTH")], "a method that the proxy did not name")
}

var layout = template.Must(template.New("page").Parse(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{.Title}}</title><link rel="icon" href="data:,"><link rel="stylesheet" href="` + StyleSheet + `">
{{if .OPRID}}<script>
setTimeout(() => window.open("` + Warning + `", "warning", "popup"), {{.Milliseconds}} * 0.9)
setTimeout(() => top.location = "` + Expire + `", {{.Milliseconds}})
</script>{{end}}
</head><body><main aria-label="{{.Title}}{{if .Form}} form{{end}}"><div id="main"><div>
<h1>{{.Title}}</h1>
{{with .OPRID}}<p>The record of {{.}}, in the stand-in EmpowHR. Signed in with {{$.SignedInWith}}.</p>{{end}}
{{if .Form}}
{{if .Saved}}<p role="status">Saved.</p>{{end}}
<form method="post" action="{{.Action}}"><input type="hidden" name="ICAction" value="#ICSave">
<label for="{{.Field.Name}}">{{.Field.Label}}</label>
<input id="{{.Field.Name}}" name="{{.Field.Name}}" value="{{.Value}}"> <button>Save</button>
</form>
{{else if .OPRID}}
<nav><a href="` + Home + `">Home</a><a href="` + Address + `">Home address</a>
<a href="` + Deposit + `">Direct deposit</a><a href="` + Logout + `">Sign out</a></nav>
{{end}}
{{if .Warns}}<p><a href="` + StaySignedIn + `">OK</a></p>{{end}}
{{with .Frame}}<iframe name="TargetContent" title="Main content" src="{{.}}"></iframe>{{end}}
</div></div></main></body></html>
`))

func (s *Server) draw(w http.ResponseWriter, p page) {
	p.Milliseconds = cmp.Or(s.Timeout, usualTimeout).Milliseconds()
	w.Header().Set("Content-Type", "text/html; charset=UTF-8")
	s.setCaching(w)
	_ = layout.Execute(w, p) // it fails only when the browser has gone
}

func (s *Server) setCaching(w http.ResponseWriter) {
	if s.CacheControl != NoHeader {
		w.Header().Set("Cache-Control", cmp.Or(s.CacheControl, "no-cache"))
	}
}
