package config

import (
	"net/url"
	"strings"

	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/password/peoplesoft"
)

// PeoplesoftSettings names the PeopleSoft site that checks passwords.
type PeoplesoftSettings struct {
	PeoplesoftSignonURL string `help:"The sign-on page of the PeopleSoft site that checks passwords."`
}

func (s *PeoplesoftSettings) peopleSoftSite(c *Checker) *peoplesoft.Site {
	const name = "MFA_PEOPLESOFT_SIGNON_URL"
	return peoplesoft.New(c.secureURL(name, s.PeoplesoftSignonURL, "https://hr-inner.example/psp/pw/?cmd=login"))
}

// AwaitSignOuts keeps a command from exiting with a session still open at PeopleSoft.
func (plan PasswordPlan) AwaitSignOuts() {
	site, is := plan.Source.(*peoplesoft.Site)
	if is {
		site.Wait()
	}
}

// passwordSite names the site that browsers are kept from, whichever source is in use: it may well outlast a switch.
func (s *PeoplesoftSettings) passwordSite(c *Checker) string {
	address, err := url.Parse(strings.TrimSpace(s.PeoplesoftSignonURL))
	if err != nil || address.Host == "" {
		return ""
	}
	site := gateway.SiteOf(address)
	c.Require(site != "", "MFA_PEOPLESOFT_SIGNON_URL", "must name a site in its path, as /psp/pw/ names pw")
	return site
}
