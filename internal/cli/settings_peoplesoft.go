package cli

// PeoplesoftSettings names the PeopleSoft site that checks passwords.
type PeoplesoftSettings struct {
	PeoplesoftSignonURL string `help:"The sign-on page of the PeopleSoft site that checks passwords."`
}
