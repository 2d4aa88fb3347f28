package gateway

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
)

const (
	portalPrefix = "mfa_"
	hostPrefix   = "__Host-"
	// ledgerName is the cookie that lists EmpowHR's, with their paths and domains: a browser tells neither, and
	// deletes a cookie only when given both.
	ledgerName = "upstream"
	// ledgerSize leaves most of a proxy's buffer to the answer of EmpowHR's that the ledger rides on.
	ledgerSize = 1200
)

// Cookies keeps the portal's cookies and EmpowHR's apart.
type Cookies struct {
	Host   string
	Secure bool
}

// Make returns one of the portal's own cookies, which lasts until the browser closes. An empty value deletes it.
func (c Cookies) Make(name, value string) *http.Cookie {
	cookie := &http.Cookie{
		Name:     c.fullName(name),
		Value:    value,
		Path:     "/",
		HttpOnly: true,
		Secure:   c.Secure,
		SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	return cookie
}

// Read returns the value of one of the portal's own cookies, or nothing.
func (c Cookies) Read(r *http.Request, name string) string {
	cookie, err := r.Cookie(c.fullName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (c Cookies) fullName(name string) string {
	if c.Secure {
		return hostPrefix + portalPrefix + name
	}
	return portalPrefix + name
}

func portalCookie(pair string) bool {
	return strings.HasPrefix(strings.TrimPrefix(strings.TrimSpace(pair), hostPrefix), portalPrefix)
}

// cookiePairs splits a request's cookies without judging their form, as net/http would.
func cookiePairs(header http.Header) []string {
	return strings.Split(strings.Join(header.Values("Cookie"), "; "), ";")
}

// scope is what identifies a cookie to a browser.
type scope struct{ name, path, domain string }

func including(scopes []scope, s scope) []scope {
	if slices.Contains(scopes, s) {
		return scopes
	}
	return append(scopes, s)
}

// ledgerCookie lists as many of the scopes as fit, those that matter most first.
func (c Cookies) ledgerCookie(scopes []scope) *http.Cookie {
	slices.SortStableFunc(scopes, func(a, b scope) int { return cmp.Compare(a.rank(), b.rank()) })
	var text string
	for _, s := range scopes {
		line := s.name + ";" + s.path + ";" + s.domain + "\n"
		if len(text)+len(line) <= ledgerSize {
			text += line
		}
	}
	return c.Make(ledgerName, base64.RawURLEncoding.EncodeToString([]byte(text)))
}

func (c Cookies) ledger(r *http.Request) []scope {
	text, _ := base64.RawURLEncoding.DecodeString(c.Read(r, ledgerName)) // a damaged ledger lists less
	var scopes []scope
	for line := range strings.SplitSeq(string(text), "\n") {
		parts := strings.Split(line, ";")
		if len(parts) == 3 {
			scopes = append(scopes, scope{name: parts[0], path: parts[1], domain: parts[2]})
		}
	}
	return scopes
}

// note adds the cookies that an answer sets to the ledger, unless their names tell enough. It drops any that would
// overwrite the portal's.
func (c Cookies) note(r *http.Request, answer *http.Response) {
	set := slices.DeleteFunc(answer.Header["Set-Cookie"], portalCookie)
	if len(set) == 0 {
		answer.Header.Del("Set-Cookie")
		return
	}
	scopes := c.ledger(r)
	known := len(scopes)
	for _, line := range set {
		s := scopeOf(line, r.URL.EscapedPath())
		if !slices.Contains(c.usualScopes(s.name), s) {
			scopes = including(scopes, s)
		}
	}
	if len(scopes) > known {
		set = append(set, c.ledgerCookie(scopes).String())
	}
	answer.Header["Set-Cookie"] = set
}

func scopeOf(setCookie, requestPath string) scope {
	name, _, _ := strings.Cut(setCookie, "=")
	_, attributes, _ := strings.Cut(setCookie, ";")
	folder := requestPath[:max(1, strings.LastIndex(requestPath, "/"))]
	s := scope{name: strings.TrimSpace(name), path: folder}
	// Parsed with a plain value, because net/http refuses the whole line over a value it dislikes.
	cookie, err := http.ParseSetCookie("a=b;" + attributes)
	if err == nil {
		s.domain = strings.ToLower(strings.TrimPrefix(cookie.Domain, "."))
		if strings.HasPrefix(cookie.Path, "/") {
			s.path = cookie.Path
		}
	}
	return s
}
