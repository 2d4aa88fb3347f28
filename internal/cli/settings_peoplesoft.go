package cli

import "empowhr-mfa/internal/peoplesoft"

// PeoplesoftSettings names the PeopleSoft site that checks passwords.
type PeoplesoftSettings struct {
	PeoplesoftSignonURL string `help:"The sign-on page of the PeopleSoft site that checks passwords."`
}

func (s *PeoplesoftSettings) peopleSoftSite(c *checker) *peoplesoft.Site {
	const name = "MFA_PEOPLESOFT_SIGNON_URL"
	return peoplesoft.New(c.secureURL(name, s.PeoplesoftSignonURL, "https://hr-inner.example/psp/pw/?cmd=login"))
}

// awaitSignOuts keeps a command from exiting with a session still open at PeopleSoft.
func (plan PasswordPlan) awaitSignOuts() {
	site, is := plan.Source.(*peoplesoft.Site)
	if is {
		site.Wait()
	}
}
