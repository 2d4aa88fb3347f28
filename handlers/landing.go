package handlers

import (
	"cmp"
	"net/http"
	"strings"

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
	if address == timeoutPath || gateway.CommandAt(address) != gateway.Ordinary {
		return ""
	}
	return signin.LocalPath(gateway.WithoutSignOnError(address))
}

// betterAddress is where to send a signed-in user in place of the address they sent. It is empty for most.
func (p *portal) betterAddress(method, sent string) string {
	if method != get && method != http.MethodHead {
		return ""
	}
	path, _, _ := strings.Cut(sent, "?")
	if path == "/" && p.HomePath != "" {
		return p.HomePath
	}
	page := gateway.WithoutSignOnError(sent)
	if page == sent {
		return ""
	}
	return cmp.Or(signin.LocalPath(page), p.mainScreen())
}
