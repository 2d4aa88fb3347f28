package gateway

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

// jar is a browser's cookies, by name.
type jar map[string]string

func (j jar) take(answer http.Header) {
	for _, line := range answer.Values("Set-Cookie") {
		pair, _, _ := strings.Cut(line, ";")
		name, value := cutPair(pair)
		j[name] = value
		if value == "" {
			delete(j, name)
		}
	}
}

func (j jar) header() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(j)) {
		pairs = append(pairs, name+"="+j[name])
	}
	return strings.Join(pairs, "; ")
}

// echoing is a gateway to an EmpowHR that sets the cookies in ?set=, and tells which it was sent.
type echoing struct {
	*Gateway
	t *testing.T
}

func newEchoing(t *testing.T) echoing {
	return echoing{t: t, Gateway: inFrontOf(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Set-Cookie"] = r.URL.Query()["set"]
		w.Header().Set("Got", r.Header.Get("Cookie"))
	})}
}

func (e echoing) ask(from Sender, cookies string, set ...string) http.Header {
	w := httptest.NewRecorder()
	kit.OK(e.t, e.Serve(w, get("/p?"+url.Values{"set": set}.Encode(), http.Header{"Cookie": {cookies}}), from))
	return w.Header()
}

func (e echoing) gets(from Sender, cookies string) string { return e.ask(from, cookies).Get("Got") }

var colleague = Sender{OPRID: "BOSS", Identity: "2s2"}

func TestASessionCookiePassesOnlyForWhomItWasSet(t *testing.T) {
	e := newEchoing(t)
	for _, pair := range []string{
		"PS_TOKEN=AAA+/b==", "JSESSIONID=a!1", "web7-8000-PORTAL-PSJSESSIONID=a", `_WL_AUTHCOOKIE_JSESSIONID="a"`,
	} {
		browser := jar{}
		browser.take(e.ask(jdoe, "", pair+"; Path=/"))
		kit.Equal(t, "from its owner", e.gets(jdoe, browser.header()), pair)
		kit.Equal(t, "from a colleague, with its companion", e.gets(colleague, browser.header()), "")
		kit.Equal(t, "with no companion", e.gets(jdoe, pair), "")
		name, _ := cutPair(pair)
		kit.Equal(t, "beside another of its name", e.gets(jdoe, name+"=theirs; "+browser.header()), pair)
	}
}

func TestASessionCookieIsDroppedInAnySpelling(t *testing.T) {
	e := newEchoing(t)
	for _, pair := range []string{
		"ps_token=x", "PS_TOKEN =x", `"PS_TOKEN"=x`, "a=1,PS_TOKEN=x", "a=1 JSESSIONID=x",
		"=PS_TOKEN=x", "PſJSESSIONID=x",
	} {
		kit.Equal(t, pair, e.gets(jdoe, "PS_TOKENEXPIRE=1; "+pair), "PS_TOKENEXPIRE=1")
	}
}

func TestASessionThatEmpowHROnlyEchoesIsNotVouchedFor(t *testing.T) {
	e := newEchoing(t)
	for _, pair := range []string{
		"HPTabName=DEFAULT,PS_TOKEN=x", "a=1 JSESSIONID=x", `a="1,PS_TOKEN=x"`, "=PS_TOKEN=x", "a,PS_TOKEN=x",
		"JSESSIONID=mine,PS_TOKEN=x",
	} {
		browser := jar{}
		browser.take(e.ask(jdoe, "", pair+"; Path=/"))
		kit.Equal(t, pair, e.gets(jdoe, browser.header()), "")
	}
}

func TestBindingFollowsRenewalsAndFramesThatLoadTogether(t *testing.T) {
	e := newEchoing(t)
	browser := jar{}
	first := e.ask(jdoe, "", "PS_TOKEN=1; Path=/", "a-PSJSESSIONID=1; Path=/")
	second := e.ask(jdoe, "", "PS_TOKEN=2; Path=/", "b-PSJSESSIONID=2; Path=/")
	browser.take(second)
	browser.take(first)
	kit.Equal(t, "both frames'", e.gets(jdoe, browser.header()), "PS_TOKEN=1; a-PSJSESSIONID=1; b-PSJSESSIONID=2")

	held := len(browser)
	browser.take(e.ask(jdoe, browser.header(), "PS_TOKEN = 3 ; Path=/"))
	kit.Contains(t, e.gets(jdoe, browser.header()), "PS_TOKEN=3")
	kit.Equal(t, "cookies after a renewal", len(browser), held)
	browser.take(e.ask(jdoe, browser.header(), "PS_TOKEN=; Path=/"))
	kit.Equal(t, "cookies after a deletion", len(browser), held-2)

	w := httptest.NewRecorder()
	e.Cookies.Forget(w, get("/", http.Header{"Cookie": {browser.header()}}))
	browser.take(w.Header())
	kit.Equal(t, "cookies after sign-out", browser.header(), "")
}

func TestARetiredKeyVouchesForNoCookie(t *testing.T) {
	e := newEchoing(t)
	useKeys := func(keys string) {
		var err error
		e.Keys, err = secret.ParseRing(keys)
		kit.OK(t, err)
	}
	old := secret.NewKey()
	useKeys(old)
	browser := jar{}
	browser.take(e.ask(jdoe, "", "PS_TOKEN=1; Path=/"))
	kit.Equal(t, "before a rotation", e.gets(jdoe, browser.header()), "PS_TOKEN=1")
	useKeys(secret.NewKey() + "," + old)
	kit.Equal(t, "after it", e.gets(jdoe, browser.header()), "")
}
