package gateway

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Command is a PeopleSoft request that the portal must act on.
type Command int

// The commands. Of several in one query, the last listed here counts.
const (
	Ordinary Command = iota
	// PasswordForm is PeopleSoft's own sign-in, by which a user could become anyone whose password they know.
	PasswordForm
	// Expire is what an idle page opens by itself. Each tab keeps its own time.
	Expire
	Logout
)

// CommandOf reads a request's method and raw query, as leniently as a Java server would.
func CommandOf(method, rawQuery string) Command {
	command := Ordinary
	for sent := range strings.FieldsFuncSeq(rawQuery, func(r rune) bool { return r == '&' || r == ';' }) {
		pair := plainPair(sent)
		switch {
		case pair == "cmd=logout":
			return Logout
		case pair == "cmd=expire":
			command = Expire
		case pair == "cmd=login" && method == http.MethodPost, strings.HasPrefix(pair, "pwd="):
			command = max(command, PasswordForm)
		}
	}
	return command
}

// CommandAt is what opening an address would ask for.
func CommandAt(address string) Command {
	page, _, _ := strings.Cut(address, "#")
	_, query, _ := strings.Cut(page, "?")
	return CommandOf(http.MethodGet, query)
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

func plainPair(pair string) string {
	plain, err := url.QueryUnescape(pair)
	if err == nil {
		pair = plain
	}
	return strings.ToLower(strings.TrimSpace(pair))
}
