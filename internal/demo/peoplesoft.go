package demo

import (
	"net"
	"net/http"
	"net/url"

	"empowhr-mfa/internal/standin/peoplesoft"
)

// PeopleSoft is a sign-on site that knows the sample people, and the address of its form when served at an address.
func PeopleSoft(at net.Addr) (http.Handler, *url.URL, error) {
	site := peoplesoft.New()
	for _, sample := range samples {
		if !sample.System {
			site.Put(sample.OPRID, peoplesoft.Account{Password: Password})
		}
	}
	signOn, err := url.Parse("http://" + at.String() + peoplesoft.SignOnPath)
	return site, signOn, err
}
