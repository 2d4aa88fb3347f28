package signin

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"empowhr-mfa/internal/policy"
)

// LocalPath returns next if it is a path on this site, and otherwise nothing.
// Browsers read a backslash as a slash and drop tabs and line breaks, so "/\t/host" would leave the site.
func LocalPath(next string) string {
	path, _, _ := strings.Cut(next, "#")
	path, _, _ = strings.Cut(path, "?")
	onThisSite := strings.HasPrefix(path, "/") && !strings.Contains(path, "//") && !strings.Contains(path, `\`)
	if len(next) > policy.NextBytes || !onThisSite || strings.ContainsFunc(next, unicode.IsControl) {
		return ""
	}
	var safe strings.Builder
	for _, b := range []byte(next) {
		if b <= ' ' || b > '~' {
			fmt.Fprintf(&safe, "%%%02X", b)
		} else {
			safe.WriteByte(b)
		}
	}
	if len(url.QueryEscape(safe.String())) > policy.NextBytes {
		return ""
	}
	return safe.String()
}
