package cli

import (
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
	UpstreamSecret     string        `help:"Sent to EmpowHR as PS_SSO_SECRET."`
	UpstreamSecretFile string        `help:"File that holds the above."`
	HomePath           string        `default:"/" help:"Path of EmpowHR's main screen."`
	IdleLimit          time.Duration `default:"${idle_minutes}m" help:"How long a session lasts without activity."`

	BlockedPaths []string `help:"Paths for system accounts only, or none. Unset: /console,/PSIGW,/PSEMHUB."`
}

var (
	headerName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)
	printable  = regexp.MustCompile(`^[!-~]*$`)
)

func (s *EmpowHRSettings) userHeader(c *checker) string {
	c.require(headerName.MatchString(s.UserHeader), "MFA_USER_HEADER", "must be a header name, like PS_SSO_UID")
	c.require(!gateway.IsAuthHeader(s.UserHeader), "MFA_USER_HEADER",
		"must not be "+gateway.AuthHeader+", which says how the user signed in: use a name like PS_SSO_UID")
	return s.UserHeader
}

func (s *EmpowHRSettings) gateway(c *checker) *gateway.Gateway {
	shared := c.secret("MFA_UPSTREAM_SECRET", s.UpstreamSecret, s.UpstreamSecretFile)
	if s.UpstreamURL == "" {
		return nil
	}
	c.require(printable.MatchString(shared), "MFA_UPSTREAM_SECRET",
		"must be printable ASCII without spaces, to fit in a header")
	upstream := c.webURL("MFA_UPSTREAM_URL", s.UpstreamURL, "http://empowhr.internal.example:8000")
	return &gateway.Gateway{Upstream: c.origin("MFA_UPSTREAM_URL", upstream), Secret: shared}
}

// homePath is empty for the default, which needs no redirect.
func (s *EmpowHRSettings) homePath(c *checker, barrier gateway.Barrier) string {
	const name = "MFA_HOME_PATH"
	if s.HomePath == "" || s.HomePath == "/" {
		return ""
	}
	home := signin.LocalPath(s.HomePath)
	address, err := url.Parse(home)
	if home == "" || err != nil {
		c.require(false, name, "must be a path with no host, like /psp/ps/EMPLOYEE/HRMS/h/?tab=DEFAULT")
		return ""
	}
	// A browser resolves dots before it asks, and a home that comes to / or to sign-in would redirect for ever.
	resolved := path.Clean(address.Path)
	c.require(resolved != "/" && !strings.HasPrefix(resolved+"/", "/mfa/"), name,
		"must be / alone, or a page of EmpowHR's outside /mfa/")
	c.require(gateway.CommandAt(home) == gateway.Ordinary && gateway.WithoutSignOnError(home) == home, name,
		"must not hold cmd=logout, cmd=expire, a password or a sign-on error")
	closed := barrier.Bars(address.EscapedPath()) || barrier.BarsPeople(address.EscapedPath())
	c.require(!closed, name, "is closed to browsers: name a page on EmpowHR's own site")
	c.require(!barrier.Strong.MayOpen(home), name, "is in MFA_STRONG_PAGES: name a page that everyone may open")
	return home
}

func (s *EmpowHRSettings) idleLimit(c *checker) time.Duration {
	inBounds := s.IdleLimit >= policy.ShortestIdle && s.IdleLimit <= policy.SessionLife
	c.require(inBounds && s.IdleLimit%time.Minute == 0, "MFA_IDLE_LIMIT",
		"must be whole minutes from "+policy.Span(policy.ShortestIdle)+" to "+policy.Span(policy.SessionLife)+", like 20m")
	return s.IdleLimit
}

func (s *EmpowHRSettings) blockedPaths(c *checker) []gateway.Path {
	listed := tidy(s.BlockedPaths)
	if len(listed) == 0 {
		listed = []string{"/console", "/PSIGW", "/PSEMHUB"}
	}
	if slices.Equal(listed, []string{"none"}) {
		return nil
	}
	var paths []gateway.Path
	for _, text := range listed {
		folder := gateway.ReadPath(text)
		plain := strings.HasPrefix(text, "/") && !strings.ContainsAny(text, "?* ")
		c.require(plain && !folder.Root(), "MFA_BLOCKED_PATHS", "must be paths below /, like /console,/PSIGW, or none")
		paths = append(paths, folder)
	}
	return paths
}
