package cli

import (
	"fmt"
	"net"
	"net/url"
	"strings"

	"empowhr-mfa/internal/secret"
)

// checker gathers every bad setting, so that an operator mends them in one go.
type checker struct{ faults []error }

func (c *checker) require(ok bool, name, remedy string) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf("%s %s", name, remedy))
	}
}

func (c *checker) secret(name, value, file string) string {
	value, err := secret.ReadSetting(name, value, file)
	c.faults = append(c.faults, err)
	return value
}

// webURL never quotes the value, which may hold a password.
func (c *checker) webURL(name, value, example string) *url.URL {
	parsed, err := url.Parse(strings.TrimSpace(value))
	ok := err == nil && parsed.Hostname() != "" && (parsed.Scheme == "http" || parsed.Scheme == "https") &&
		parsed.User == nil
	c.require(ok, name, "must be set to a URL like "+example)
	if !ok {
		return &url.URL{Scheme: "https"}
	}
	return parsed
}

func (c *checker) secureURL(name, value, example string) *url.URL {
	parsed := c.webURL(name, value, example)
	c.require(parsed.Scheme == "https" || loopback(parsed.Hostname()), name,
		"must use https:// unless it is on loopback")
	return parsed
}

// origin spells a URL as browsers do in an Origin header.
func (c *checker) origin(name string, u *url.URL) *url.URL {
	c.require(strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "", name,
		"must have no path: the portal takes the whole host")
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return &url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(strings.ToLower(u.Host), usual)}
}

func (c *checker) address(name, value string) (host string) {
	host, _, err := net.SplitHostPort(value)
	c.require(err == nil, name, "must be a host and port, like 127.0.0.1:8080")
	return host
}

func loopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// tidy drops the spaces and empty items of a list as people type it.
func tidy(list []string) []string {
	var items []string
	for _, item := range list {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}
