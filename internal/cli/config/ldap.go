package config

import (
	"cmp"
	"fmt"
	"strings"

	"empowhr-mfa/internal/password/ldap"
)

// LDAPSettings says how to reach the directory, when it keeps the passwords.
type LDAPSettings struct {
	LDAPURL              []string `name:"ldap-url" help:"ldaps://, or ldap:// with StartTLS. A list fails over."`
	LDAPBindDN           string   `name:"ldap-bind-dn" help:"The account that searches the directory."`
	LDAPBindPassword     string   `name:"ldap-bind-password" help:"That account's password."`
	LDAPBindPasswordFile string   `name:"ldap-bind-password-file" help:"File that holds the above."`
	LDAPBaseDN           string   `name:"ldap-base-dn" help:"Where the search starts."`
	LDAPFilter           string   `name:"ldap-filter" help:"Finds a user; (sAMAccountName={oprid}) by default."`
}

func (s *LDAPSettings) directory(c *Checker) *ldap.Directory {
	d := &ldap.Directory{
		BindDN:       strings.TrimSpace(s.LDAPBindDN),
		BindPassword: c.secret("MFA_LDAP_BIND_PASSWORD", s.LDAPBindPassword, s.LDAPBindPasswordFile),
		BaseDN:       strings.TrimSpace(s.LDAPBaseDN),
		Filter:       cmp.Or(strings.TrimSpace(s.LDAPFilter), ldap.DefaultFilter),
	}
	const likeURL = "must be set to URLs like ldaps://dc1.agency.example, with commas between"
	urls := tidy(s.LDAPURL)
	c.Require(len(urls) > 0, "MFA_LDAP_URL", likeURL)
	for i, text := range urls {
		server, err := ldap.ParseServer(text)
		c.Require(err == nil, "MFA_LDAP_URL", fmt.Sprintf("%s; number %d is not: %v", likeURL, i+1, err))
		d.Servers = append(d.Servers, server)
	}
	// Active Directory also takes name@domain here, so it need not parse as a DN.
	c.Require(d.BindDN != "", "MFA_LDAP_BIND_DN", "must be set to an account that may search the directory")
	c.Require(s.LDAPBindPassword != "" || s.LDAPBindPasswordFile != "", "MFA_LDAP_BIND_PASSWORD",
		"must be set to the password of MFA_LDAP_BIND_DN")
	err := ldap.CheckDN(d.BaseDN)
	c.Require(err == nil, "MFA_LDAP_BASE_DN", fmt.Sprintf("must be set to a name like dc=agency,dc=example: %v", err))
	err = ldap.CheckFilter(d.Filter)
	c.Require(err == nil, "MFA_LDAP_FILTER", fmt.Sprintf("must be a filter like %s: %v", ldap.DefaultFilter, err))
	return d
}
