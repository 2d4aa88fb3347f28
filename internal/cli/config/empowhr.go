package config

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/signin"
)

// EmpowHRSettings says where EmpowHR is, and how it is told who has signed in.
type EmpowHRSettings struct {
	UpstreamURL        string        `help:"Where EmpowHR is."`
	UserHeader         string        `default:"PS_SSO_UID" help:"Header that carries the OPRID to EmpowHR."`
	UpstreamSecret     string        `help:"Sent to EmpowHR as PS_SSO_SECRET: 32 characters or more."`
	UpstreamSecretFile string        `help:"File that holds the above."`
	HomePath           string        `default:"/" help:"Path of EmpowHR's main screen."`
	IdleLimit          time.Duration `default:"${idle_minutes}m" help:"How long a session lasts without activity."`

	BlockedPaths []string `help:"Paths for system accounts only, or none. Unset: the administrative servlets."`
}

var headerName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

func (s *EmpowHRSettings) userHeader(c *Checker) string {
	c.Require(headerName.MatchString(s.UserHeader), "MFA_USER_HEADER", "must be a header name, like PS_SSO_UID")
	c.Require(!gateway.IsAuthHeader(s.UserHeader), "MFA_USER_HEADER",
		"must not be "+gateway.AuthHeader+", which says how the user signed in: use a name like PS_SSO_UID")
	return s.UserHeader
}

func (s *EmpowHRSettings) gateway(c *Checker) *gateway.Gateway {
	shared := c.secret("MFA_UPSTREAM_SECRET", s.UpstreamSecret, s.UpstreamSecretFile)
	if s.UpstreamURL == "" {
		return nil
	}
	c.Require(gateway.UsableSecret(shared.Value()), "MFA_UPSTREAM_SECRET", fmt.Sprintf(
		"must be set with MFA_UPSTREAM_URL, to %d or more printable ASCII characters without spaces; "+
			"`openssl rand -hex 32` makes one. Give Signon PeopleCode the same", gateway.ShortestSecret))
	upstream := c.webURL("MFA_UPSTREAM_URL", s.UpstreamURL, "http://empowhr.internal.example:8000")
	return &gateway.Gateway{Upstream: c.origin("MFA_UPSTREAM_URL", upstream), Secret: shared}
}

// homePath is empty for the default, which needs no redirect.
func (s *EmpowHRSettings) homePath(c *Checker, barrier gateway.Barrier) string {
	const name = "MFA_HOME_PATH"
	if s.HomePath == "" || s.HomePath == "/" {
		return ""
	}
	home := signin.LocalPath(s.HomePath)
	address, err := url.Parse(home)
	if home == "" || err != nil {
		c.Require(false, name, "must be a path with no host, like /psp/ps/EMPLOYEE/HRMS/h/?tab=DEFAULT")
		return ""
	}
	// A browser resolves dots before it asks, and a home that comes to / or to sign-in would redirect for ever.
	resolved := path.Clean(address.Path)
	c.Require(resolved != "/" && !strings.HasPrefix(resolved+"/", "/mfa/"), name,
		"must be / alone, or a page of EmpowHR's outside /mfa/")
	opening := gateway.Request{Method: http.MethodGet, Address: gateway.ReadAddress(address.RequestURI())}
	switch verdict := barrier.Decide(opening, gateway.Holder{SignedIn: true}, false); verdict.Outcome {
	case gateway.Barred:
		c.Require(false, name, "is closed to browsers: name a page on EmpowHR's own site")
	case gateway.NeedsStrong:
		c.Require(false, name, "is in MFA_STRONG_PAGES: name a page that everyone may open")
	default:
		c.Require(verdict.Outcome == gateway.Pass && !verdict.SignOnError, name,
			"must not hold cmd=logout, cmd=expire, a password, a session or a sign-on error")
	}
	return home
}

func (s *EmpowHRSettings) idleLimit(c *Checker) time.Duration {
	inBounds := s.IdleLimit >= policy.ShortestIdle && s.IdleLimit <= policy.SessionLife
	bounds := policy.Span(policy.ShortestIdle) + " to " + policy.Span(policy.SessionLife)
	c.Require(inBounds && s.IdleLimit%time.Minute == 0, "MFA_IDLE_LIMIT",
		"must be whole minutes from "+bounds+", like 20m")
	return s.IdleLimit
}

func (s *EmpowHRSettings) blockedPaths(c *Checker) []gateway.Path {
	listed := tidy(s.BlockedPaths)
	if len(listed) == 0 {
		listed = []string{"/console", "/management", "/PSIGW", "/PSEMHUB", "/PSINTERLINKS"}
	}
	if slices.Equal(listed, []string{"none"}) {
		return nil
	}
	var paths []gateway.Path
	for _, text := range listed {
		folder := gateway.ReadPath(text)
		plain := strings.HasPrefix(text, "/") && !strings.ContainsAny(text, "?* ")
		c.Require(plain && !folder.Root(), "MFA_BLOCKED_PATHS", "must be paths below /, like /console,/PSIGW, or none")
		paths = append(paths, folder)
	}
	return paths
}
