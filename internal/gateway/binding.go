package gateway

import (
	"encoding/base64"
	"hash/crc32"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"empowhr-mfa/internal/secret"
)

// PeopleSoft reads the user header only at its own sign-on, and trusts its session cookies afterwards. So each of those
// that EmpowHR sets gets a companion, holding a keyed hash of the cookie and of whose request it answered. One that
// comes back without its companion, or from anyone else, is dropped, and EmpowHR signs the sender on from the header.
//
// Each cookie has a companion of its own, set in the same answer, so that frames that load together undo nothing of
// each other's.

const bindingPurpose secret.Purpose = "EmpowHR session cookie"

const companionName = "bound_"

// sessionNames end the names under which PeopleSoft and WebLogic take a session, folded.
var sessionNames = []string{"ps_token", "jsessionid"}

func isSessionName(plain string) bool {
	return slices.ContainsFunc(sessionNames, func(name string) bool { return strings.HasSuffix(plain, name) })
}

// namesSession reports whether text gives a session anywhere in it. A Java server may begin a new cookie at a comma or
// a space.
func namesSession(text string) bool {
	for {
		name, rest, found := strings.Cut(text, "=")
		if !found {
			return false
		}
		if isSessionName(strings.TrimRightFunc(fold(name), separates)) {
			return true
		}
		text = rest
	}
}

// isSessionCookie reports whether a cookie gives one session, under its own name. EmpowHR echoes what a user sends in
// other cookies, so one that hides a session in its name or value must never be vouched for.
func isSessionCookie(name, value string) bool {
	return isSessionName(fold(name)) && !strings.ContainsAny(name, ", \t\"") && !namesSession(value)
}

// companionOf is how the companions of every cookie with this name begin.
func (c Cookies) companionOf(name string) string {
	return c.fullName(companionName) + checksum(name) + "_"
}

func checksum(text string) string {
	return strconv.FormatUint(uint64(crc32.ChecksumIEEE([]byte(text))), 36)
}

func isCompanion(name string) bool {
	return strings.HasPrefix(strings.TrimPrefix(name, hostPrefix), portalPrefix+companionName)
}

// cutPair reads a cookie as a browser stores it.
func cutPair(pair string) (name, value string) {
	name, value, _ = strings.Cut(pair, "=")
	return strings.TrimSpace(name), strings.TrimSpace(value)
}

// bind gives a companion to each session cookie that an answer sets.
func (g *Gateway) bind(r *http.Request, answer *http.Response, from Sender) {
	for _, line := range answer.Header["Set-Cookie"] {
		pair, _, _ := strings.Cut(line, ";")
		name, value := cutPair(pair)
		if !isSessionCookie(name, value) {
			continue
		}
		var tag string // none for a cookie that is being deleted
		if value != "" {
			tag = base64.RawURLEncoding.EncodeToString(g.Keys.Hash(bindingPurpose, from.Identity, name, value))
		}
		where := scopeOf(line, r.URL.EscapedPath())
		companion := g.Cookies.Make("", tag)
		companion.Name = g.Cookies.companionOf(name) + checksum(where.path+";"+where.domain)
		answer.Header.Add("Set-Cookie", companion.String())
	}
}

// bound reports whether EmpowHR set a cookie for this sender.
func (g *Gateway) bound(pair string, all []string, from Sender) bool {
	name, value := cutPair(pair)
	prefix := g.Cookies.companionOf(name)
	return isSessionCookie(name, value) && slices.ContainsFunc(all, func(other string) bool {
		otherName, text := cutPair(other)
		if !strings.HasPrefix(otherName, prefix) {
			return false
		}
		tag, _ := base64.RawURLEncoding.DecodeString(text) // a damaged one does not match
		return g.Keys.Matches(tag, bindingPurpose, from.Identity, name, value)
	})
}

// filterCookies removes the portal's cookies, and any session that is not the sender's. It leaves the rest byte for
// byte: PeopleSoft's are not all well formed.
func (g *Gateway) filterCookies(header http.Header, from Sender) {
	all := cookiePairs(header)
	kept := make([]string, 0, len(all))
	for _, pair := range all {
		if !portalCookie(pair) && (!namesSession(pair) || g.bound(pair, all, from)) {
			kept = append(kept, pair)
		}
	}
	header.Del("Cookie")
	if rest := strings.TrimSpace(strings.Join(kept, ";")); rest != "" {
		header.Set("Cookie", rest)
	}
}
