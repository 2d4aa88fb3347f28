package gateway

import (
	"net/url"
	"slices"
	"strings"
)

// Barrier is what may not be reached through the portal.
type Barrier struct {
	// PasswordSite is the PeopleSoft site where the portal checks passwords, if it does. It would turn a colleague's
	// password into their session.
	PasswordSite string
	// Blocked is the paths that only system accounts may reach.
	Blocked []Path
	// Strong is the components that only a strong sign-in may reach.
	Strong Components
}

// Bars reports whether a path, as it was sent, is behind the barrier. An empty one is not known, and so might be.
func (b Barrier) Bars(rawPath string) bool {
	return b.PasswordSite != "" && (rawPath == "" || ReadPath(rawPath).InSite(b.PasswordSite))
}

// BarsPeople reports whether a path, as it was sent, is only for system accounts.
func (b Barrier) BarsPeople(rawPath string) bool {
	return len(b.Blocked) > 0 && slices.ContainsFunc(b.Blocked, ReadPath(rawPath).Under)
}

// SiteOf names the site in a PeopleSoft address such as /psp/pw/?cmd=login. It is empty if there is none.
func SiteOf(address *url.URL) string {
	parts := strings.FieldsFunc(address.Path, func(r rune) bool { return r == '/' })
	if len(parts) < 2 {
		return ""
	}
	return parts[1]
}
