package handlers

import (
	"cmp"

	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/signin"
)

// mainScreen is where a sign-in ends when it was not on the way to a page.
func (p *portal) mainScreen() string {
	if p.Gateway == nil {
		return cmp.Or(p.HomePath, homePath)
	}
	return cmp.Or(p.HomePath, "/")
}

// returnable is an address as a place to go after signing in. It is empty for one that would undo the sign-in.
func returnable(address string) string {
	if address == timeoutPath || address == refusedPath || !gateway.Returnable(address) {
		return ""
	}
	return signin.LocalPath(gateway.WithoutSignOnError(address))
}
