package gateway

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Address is a request's path and query, read once, and as widely as any server behind us might read them.
type Address struct {
	sent  string
	path  Path
	pairs []string // the query's, each decoded and folded
}

// ReadAddress takes an address as it was sent. An empty one is not known.
func ReadAddress(sent string) Address {
	path, query, _ := strings.Cut(sent, "?")
	a := Address{sent: sent, path: ReadPath(path)}
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' || r == ';' }) {
		a.pairs = append(a.pairs, plainPair(pair))
	}
	return a
}

// Page is the path, as it was sent.
func (a Address) Page() string { return a.path.sent }

// plain is the whole of it, decoded and folded. Only a site with strong pages pays for that.
func (a Address) plain() string { return fold(decode(a.sent)) }

// plainPair reads a parameter as leniently as a Java server, and then PeopleSoft, might.
func plainPair(pair string) string {
	name, value, _ := strings.Cut(pair, "=")
	return plainName(name) + "=" + plainName(value)
}

// blanks is what a server might trim from a name.
const blanks = "+ \t\r\n\x00"

func plainName(sent string) string { return fold(strings.Trim(decode(sent), blanks)) }

func (a Address) has(name string) bool {
	return slices.ContainsFunc(a.pairs, func(pair string) bool { return strings.HasPrefix(pair, name+"=") })
}

func (a Address) asks(command string) bool { return slices.Contains(a.pairs, "cmd="+command) }

// warnsOfTimeout reports whether this is the pop-up that an idle PeopleSoft page opens shortly before it times out.
// Its OK button asks for cmd=resettimeout, which shows that someone is there.
func (a Address) warnsOfTimeout() bool {
	return slices.Contains(a.path.segments, "iscript_timeoutwarning") && !a.asks("resettimeout")
}

// signsOn reports whether this is PeopleSoft's own sign-in, by which a user could become anyone whose password they
// know.
func (a Address) signsOn(method string) bool {
	return a.has("pwd") || method == http.MethodPost && a.asks("login")
}

// givesSession reports whether the address carries a session, which WebLogic takes from a path or a query too.
func (a Address) givesSession() bool {
	return namesSession(a.path.plain) || slices.ContainsFunc(a.pairs, func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return isSessionName(name)
	})
}

// Returnable reports whether an address is a page to open after signing in, and would leave the user signed in as they
// are.
func Returnable(address string) bool {
	page, _, _ := strings.Cut(address, "#")
	a := ReadAddress(page)
	idle := a.asks("expire") || a.warnsOfTimeout()
	return !a.asks("logout") && !idle && !a.signsOn(http.MethodGet) && !a.givesSession()
}

// WithoutSignOnError drops cmd=login and errorCode from an address that has both, and keeps the other parameters as
// they were sent. People bookmarked PeopleSoft's sign-on page with its error showing, and it would show it again.
func WithoutSignOnError(address string) string {
	page, _, _ := strings.Cut(address, "#")
	fragment := address[len(page):]
	path, query, _ := strings.Cut(page, "?")
	pairs := strings.Split(query, "&")
	if !slices.ContainsFunc(pairs, isLogin) || !slices.ContainsFunc(pairs, isErrorCode) {
		return address
	}
	pairs = slices.DeleteFunc(pairs, func(pair string) bool { return pair == "" || isLogin(pair) || isErrorCode(pair) })
	if len(pairs) == 0 {
		return path + fragment
	}
	return path + "?" + strings.Join(pairs, "&") + fragment
}

func isLogin(pair string) bool { return plainPair(pair) == "cmd=login" }

func isErrorCode(pair string) bool { return strings.HasPrefix(plainPair(pair), "errorcode=") }

// SiteOf names the site in a PeopleSoft address such as /psp/pw/?cmd=login. It is empty if there is none.
func SiteOf(address *url.URL) string {
	parts := strings.FieldsFunc(address.Path, func(r rune) bool { return r == '/' })
	if len(parts) < 2 {
		return ""
	}
	return parts[1]
}
