package gateway

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"empowhr-mfa/internal/test/kit"
)

const (
	deposit = "/psc/hr/EMPLOYEE/HRMS/c/M.PY_IC_DIR_DEP.GBL"
	page    = "/psp/hr/"
)

var (
	site = Barrier{PasswordSite: "pw", Blocked: []Path{ReadPath("/PSIGW")}, Strong: Components{"py_ic_dir_dep"}}

	nobody   = Holder{}
	employee = Holder{SignedIn: true}
	strong   = Holder{SignedIn: true, Strong: true}
	system   = Holder{SignedIn: true, System: true}
)

// decide takes a method, which may be PREFETCH, a space and an address.
func decide(b Barrier, request string, holder Holder) Verdict {
	method, address, _ := strings.Cut(request, " ")
	r := Request{Method: method, Address: ReadAddress(address)}
	if method == "PREFETCH" {
		r.Method, r.Prefetch = http.MethodGet, true
	}
	return b.Decide(r, holder, true)
}

var decisions = []struct {
	request string
	holder  Holder
	want    Outcome
	tell    bool
}{
	{"GET " + page, employee, Pass, false},
	{"GET " + page, nobody, NeedsSignIn, false},
	{"PREFETCH " + page, employee, Pass, false},
	{"GET /", employee, GoHome, false},
	{"POST /", employee, Pass, false},
	{"GET /", nobody, NeedsSignIn, false},

	{"GET /psp/pw/", nobody, Barred, false},
	{"GET /psp/pw/?cmd=logout", system, Barred, false},
	{"GET ", strong, Barred, false},
	{"POST /PSIGW/HttpListeningConnector", employee, Barred, false},
	{"POST /PSIGW/HttpListeningConnector?cmd=logout", employee, Barred, false},
	{"POST /PSIGW/HttpListeningConnector?cmd=expire", strong, Barred, false},
	{"POST /PSIGW/HttpListeningConnector", system, Pass, false},
	{"GET /PSIGW/", nobody, NeedsSignIn, false},

	{"GET " + deposit, employee, NeedsStrong, false},
	{"GET " + deposit, system, NeedsStrong, false},
	{"POST " + deposit, strong, Pass, false},
	{"POST " + deposit + "?cmd=logout", employee, SignOut, false},
	{"GET " + deposit + "?cmd=logout", strong, SignOut, true},
	{"GET " + deposit + "?cmd=login&errorCode=105", employee, NeedsStrong, false},

	{"GET /p?cmd=logout", employee, SignOut, true},
	{"GET /p?cmd=logout", nobody, SignOut, false},
	{"GET /p?a=1;CMD=Logout", employee, SignOut, true},
	{"GET /p?bad=%zz&cmd=%6Cogout+", employee, SignOut, true},
	{"GET /p?cmd=expire&cmd=logout", employee, SignOut, true},
	{"POST /p?pwd=x&cmd=logout", employee, SignOut, false},
	{"GET /p?next=cmd=logout", employee, Pass, false},
	{"GET /p?cmd=expire", employee, TimeOut, true},
	{"POST /p?a=1;CMD=%45xpire", employee, TimeOut, true},
	{"GET /p?cmd=expire&pwd=x", employee, TimeOut, false},
	{"GET /p?cmd=expired", employee, Pass, false},
	{"PREFETCH /p?cmd=logout", employee, LooksAtEnd, false},
	{"PREFETCH /p?cmd=expire", employee, LooksAtEnd, false},
	{"HEAD /p?cmd=logout", employee, LooksAtEnd, false},
	{"OPTIONS /p?cmd=expire", nobody, LooksAtEnd, false},

	{"GET /p?cmd=login", employee, Pass, false},
	{"POST /p?cmd=login", employee, OwnSignOn, false},
	{"GET /p?userid=BOSS&PWD=x", system, OwnSignOn, false},
	{"GET /p?oldpwd=x", employee, Pass, false},
	{"GET /p;hr-PORTAL-PSJSESSIONID=theirs", strong, OwnSignOn, false},
	{"GET /p%3Bjsessionid%3Dtheirs", strong, OwnSignOn, false},
	{"POST /p?a=1&PS%5FTOKEN=theirs", strong, OwnSignOn, false},
	{"GET /p?url=https%3A//other.example/%3Bjsessionid%3Dx", employee, Pass, false},

	{"GET /p?&cmd=login&errorCode=105", employee, DropError, false},
	{"GET /p?errorCode=105", employee, Pass, false},
}

func TestDecide(t *testing.T) {
	for _, c := range decisions {
		what := fmt.Sprintf("%s from %+v", c.request, c.holder)
		got := decide(site, c.request, c.holder)
		kit.Equal(t, what, got.Outcome, c.want)
		kit.Equal(t, what+" is told", got.Tell, c.tell)
		counted := strings.Contains(c.request, "errorCode") && c.want != NeedsStrong
		kit.Equal(t, what+" counts toward a loop", got.SignOnError, counted)
	}
}

func TestNothingAddedToARefusedQueryGetsItToEmpowHR(t *testing.T) {
	var refused []int
	for i, c := range decisions {
		if slices.Contains([]Outcome{Barred, OwnSignOn, NeedsSignIn, NeedsStrong}, c.want) && c.request != "GET " {
			refused = append(refused, i)
		}
	}
	piece := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
		"cmd=logout", "cmd=expire", "CMD=%4Cogout", "cmd=login", "errorCode=105", "pwd=x", "%", "%25", "%26", "#", "?",
		"/c/M.", "/../", "x=", "\x00",
	}))
	separator := rapid.SampledFrom([]string{"&", ";"})
	rapid.Check(t, func(t *rapid.T) {
		c := decisions[rapid.SampledFrom(refused).Draw(t, "case")]
		start, query, _ := strings.Cut(c.request, "?")
		for _, added := range rapid.SliceOfN(piece, 1, 5).Draw(t, "added") {
			parts := []string{query, added}
			if rapid.Bool().Draw(t, "first") {
				slices.Reverse(parts)
			}
			query = strings.Join(parts, separator.Draw(t, "separator"))
		}
		got := decide(site, start+"?"+query, c.holder)
		if got.Outcome == Pass || got.Tell {
			t.Fatalf("%s?%s reaches EmpowHR: %+v", start, query, got)
		}
	})
}
