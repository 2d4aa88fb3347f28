package demo

import (
	"net"
	"net/http"
	"net/url"

	standin "empowhr-mfa/internal/standin/peoplesoft"
)

// PeopleSoft is a sign-on site that knows the sample people, and the address of its form when served at an address.
func PeopleSoft(at net.Addr) (http.Handler, *url.URL, error) {
	site := standin.New()
	for _, sample := range samples {
		if !sample.System {
			site.Put(sample.OPRID, standin.Account{Password: Password})
		}
	}
	signOn, err := url.Parse("http://" + at.String() + standin.SignOnPath)
	return site, signOn, err
}
