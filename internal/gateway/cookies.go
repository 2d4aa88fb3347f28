package gateway

import (
	"encoding/base64"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

const (
	portalPrefix = "mfa_"
	hostPrefix   = "__Host-"
	// ledgerName is the cookie that lists EmpowHR's, with their paths and domains: a browser tells neither, and
	// deletes a cookie only when given both.
	ledgerName = "upstream"
	ledgerSize = 2400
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

// strip removes the portal's cookies and leaves the rest byte for byte: PeopleSoft's are not all well formed.
func (Cookies) strip(header http.Header) {
	pairs := slices.DeleteFunc(cookiePairs(header), portalCookie)
	header.Del("Cookie")
	rest := strings.TrimSpace(strings.Join(pairs, ";"))
	if rest != "" {
		header.Set("Cookie", rest)
	}
}

// scope is what identifies a cookie to a browser.
type scope struct{ name, path, domain string }

func including(scopes []scope, s scope) []scope {
	if slices.Contains(scopes, s) {
		return scopes
	}
	return append(scopes, s)
}

// ledgerCookie lists as many of the scopes as fit.
func (c Cookies) ledgerCookie(scopes []scope) *http.Cookie {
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

// note adds the cookies that an answer sets to the ledger, and drops any that would overwrite the portal's.
func (c Cookies) note(r *http.Request, answer *http.Response) {
	set := slices.DeleteFunc(answer.Header["Set-Cookie"], portalCookie)
	if len(set) == 0 {
		answer.Header.Del("Set-Cookie")
		return
	}
	scopes := c.ledger(r)
	known := len(scopes)
	for _, line := range set {
		scopes = including(scopes, scopeOf(line, r.URL.EscapedPath()))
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
		s.domain = cookie.Domain
		if strings.HasPrefix(cookie.Path, "/") {
			s.path = cookie.Path
		}
	}
	return s
}

// Forget deletes EmpowHR's cookies from the browser. PeopleSoft reads the user header only at its own sign-on, and
// trusts these afterwards, so they must not outlive the portal's user.
func (c Cookies) Forget(w http.ResponseWriter, r *http.Request) {
	scopes := c.ledger(r)
	if len(scopes) > 0 {
		http.SetCookie(w, c.Make(ledgerName, ""))
	}
	// Behind another proxy there is no ledger, so PeopleSoft's cookies are also known by name.
	for _, pair := range cookiePairs(r.Header) {
		name, _, _ := strings.Cut(strings.TrimSpace(pair), "=")
		if !peopleSoftCookie(name) {
			continue
		}
		for _, domain := range c.domains() {
			scopes = including(scopes, scope{name: name, path: "/", domain: domain})
		}
	}
	for _, s := range scopes {
		http.SetCookie(w, &http.Cookie{Name: s.name, Path: s.path, Domain: s.domain, MaxAge: -1, Secure: c.Secure})
	}
}

func peopleSoftCookie(name string) bool {
	return strings.HasPrefix(name, "PS_") || strings.HasSuffix(name, "JSESSIONID") ||
		slices.Contains([]string{"ExpirePage", "SignOnDefault", "psback", "HPTabName"}, name)
}

// domains lists where a cookie sent to this host may have been set: on the host alone, or on it or any parent.
func (c Cookies) domains() []string {
	domains := []string{""}
	_, err := netip.ParseAddr(c.Host)
	if err == nil {
		return domains
	}
	domain := c.Host
	for strings.Contains(domain, ".") {
		domains = append(domains, domain)
		_, domain, _ = strings.Cut(domain, ".")
	}
	return domains
}
