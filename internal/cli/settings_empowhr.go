package cli

import (
	"regexp"

	"empowhr-mfa/internal/gateway"
)

// EmpowHRSettings says where EmpowHR is, and how it is told who has signed in.
type EmpowHRSettings struct {
	UpstreamURL        string `help:"Where EmpowHR is."`
	UserHeader         string `default:"PS_SSO_UID" help:"Header that carries the OPRID to EmpowHR."`
	UpstreamSecret     string `help:"Sent to EmpowHR as PS_SSO_SECRET."`
	UpstreamSecretFile string `help:"File that holds the above."`
}

var (
	headerName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)
	printable  = regexp.MustCompile(`^[!-~]*$`)
)

func (s *EmpowHRSettings) userHeader(c *checker) string {
	c.require(headerName.MatchString(s.UserHeader), "MFA_USER_HEADER", "must be a header name, like PS_SSO_UID")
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
