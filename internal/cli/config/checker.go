package config

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"empowhr-mfa/internal/secret"
)

// Checker gathers every bad setting, so that an operator mends them in one go.
type Checker struct{ faults []error }

// Err names each bad setting and its remedy.
func (c *Checker) Err() error { return errors.Join(c.faults...) }

// Require notes a setting as bad unless ok.
func (c *Checker) Require(ok bool, name, remedy string) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf("%s %s", name, remedy))
	}
}

func (c *Checker) secret(name, value, file string) *secret.Setting {
	value, err := secret.ReadSetting(name, value, file)
	c.faults = append(c.faults, err)
	return secret.NewSetting(value, file)
}

// webURL never quotes the value, which may hold a password.
func (c *Checker) webURL(name, value, example string) *url.URL {
	parsed, err := url.Parse(strings.TrimSpace(value))
	ok := err == nil && parsed.Hostname() != "" && (parsed.Scheme == "http" || parsed.Scheme == "https") &&
		parsed.User == nil
	c.Require(ok, name, "must be set to a URL like "+example)
	if !ok {
		return &url.URL{Scheme: "https"}
	}
	return parsed
}

func (c *Checker) secureURL(name, value, example string) *url.URL {
	parsed := c.webURL(name, value, example)
	c.Require(parsed.Scheme == "https" || secret.Loopback(parsed.Hostname()), name,
		"must use https:// unless it is on loopback")
	return parsed
}

// origin spells a URL as browsers do in an Origin header.
func (c *Checker) origin(name string, u *url.URL) *url.URL {
	c.Require(strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "", name,
		"must have no path: the portal takes the whole host")
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return &url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(strings.ToLower(u.Host), usual)}
}

// Address checks a host and port.
func (c *Checker) Address(name, value string) (host string) {
	host, _, err := net.SplitHostPort(value)
	c.Require(err == nil, name, "must be a host and port, like 127.0.0.1:8080")
	return host
}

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
