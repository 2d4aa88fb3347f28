package gateway

import (
	"net/url"
	"strings"
)

// Barrier is what no browser may reach through the portal, whoever is signed in.
type Barrier struct {
	// PasswordSite is the PeopleSoft site where the portal checks passwords, if it does. It would turn a colleague's
	// password into their session.
	PasswordSite string
}

// Bars reports whether a path, as it was sent, is behind the barrier. An empty one is not known, and so might be.
func (b Barrier) Bars(rawPath string) bool {
	return b.PasswordSite != "" && (rawPath == "" || ReadPath(rawPath).InSite(b.PasswordSite))
}

// SiteOf names the site in a PeopleSoft address such as /psp/pw/?cmd=login. It is empty if there is none.
func SiteOf(address *url.URL) string {
	parts := strings.FieldsFunc(address.Path, func(r rune) bool { return r == '/' })
	if len(parts) < 2 {
		return ""
	}
	return parts[1]
}
