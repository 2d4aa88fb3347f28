package gateway

import (
	"cmp"
	"hash/crc32"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"empowhr-mfa/internal/policy"
)

const (
	// spareBytes is kept for the status line, and for the short headers that an answer gains later.
	spareBytes = 450
	// longestDeletion fits beside the longest Location. No cookie of PeopleSoft's comes near it.
	longestDeletion = 500
)

// Place is how far the deleting of EmpowHR's cookies has come. It holds good as the deleted ones drop out of the
// requests, and moves past those that the browser will not give up. Zero is the start.
type Place uint64

// Forget deletes as many of EmpowHR's cookies as one answer holds, those that carry its session first.
func (c Cookies) Forget(w http.ResponseWriter, r *http.Request) { c.ForgetFrom(w, r, 0, 0) }

// ForgetFrom goes on deleting EmpowHR's cookies, leaving room for a Location of some length. Behind a site's own proxy
// nothing else keeps the last person's from EmpowHR, so nobody may go in until this is done.
func (c Cookies) ForgetFrom(w http.ResponseWriter, r *http.Request, from Place, location int) (next Place, done bool) {
	room := max(policy.HeaderBytes-spareBytes-location-sizeOf(w.Header()), longestDeletion)
	for _, s := range c.held(r) {
		line := c.deletion(s)
		size := len("Set-Cookie: \r\n") + len(line)
		if s.place() < from || size > longestDeletion || strings.ContainsFunc(line, unicode.IsControl) {
			continue
		}
		if size > room {
			return s.place(), false
		}
		room -= size
		w.Header().Add("Set-Cookie", line)
	}
	if c.Read(r, ledgerName) != "" {
		http.SetCookie(w, c.Make(ledgerName, ""))
	}
	return 0, true
}

func sizeOf(header http.Header) (size int) {
	for name, values := range header {
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	return size
}

// deletion is written by hand, because net/http refuses names that browsers take.
func (c Cookies) deletion(s scope) string {
	line := s.name + "=; Path=" + s.path + "; Max-Age=0"
	if s.domain != "" {
		line += "; Domain=" + s.domain
	}
	if c.Secure {
		line += "; Secure"
	}
	return line
}

// held lists where the browser may hold a cookie of EmpowHR's, in the order of their places.
func (c Cookies) held(r *http.Request) []scope {
	scopes := c.ledger(r)
	for _, pair := range cookiePairs(r.Header) {
		name, _, _ := strings.Cut(strings.TrimSpace(pair), "=")
		scopes = append(scopes, c.usualScopes(name)...)
		if isCompanion(name) {
			scopes = append(scopes, scope{name: name, path: "/"})
		}
	}
	slices.SortFunc(scopes, func(a, b scope) int { return cmp.Compare(a.place(), b.place()) })
	return slices.Compact(scopes)
}

// place orders by rank, and then keeps one name's scopes together.
func (s scope) place() Place {
	name := Place(crc32.ChecksumIEEE([]byte(s.name)) >> 2)
	where := Place(crc32.ChecksumIEEE([]byte(s.path + ";" + s.domain)))
	return s.rank()<<62 | name<<32 | where
}

func (s scope) rank() Place {
	switch {
	case s.name == "PS_TOKEN":
		return 0
	case strings.HasSuffix(s.name, "JSESSIONID"):
		return 1
	}
	return 2
}

// usualScopes lists where PeopleSoft may have set a cookie of this name. Another proxy keeps no ledger.
func (c Cookies) usualScopes(name string) []scope {
	domains := c.domains()
	switch {
	case peopleSoftCookie(name):
	case strings.HasSuffix(name, "JSESSIONID"):
		// Any Java server uses this name, so one on a parent domain is another site's.
		domains = domains[:min(len(domains), 2)]
	default:
		return nil
	}
	scopes := make([]scope, len(domains))
	for i, domain := range domains {
		scopes[i] = scope{name: name, path: "/", domain: domain}
	}
	return scopes
}

func peopleSoftCookie(name string) bool {
	return strings.HasPrefix(name, "PS_") || strings.HasSuffix(name, "PSJSESSIONID") ||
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
