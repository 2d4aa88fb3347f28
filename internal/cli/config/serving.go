package config

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"path"
	"slices"

	"empowhr-mfa/internal/secret"
)

// ServingSettings says where the portal listens, and how people reach it.
type ServingSettings struct {
	Listen         string     `default:"127.0.0.1:8080" help:"Address to listen on."`
	PublicURL      string     `help:"The URL people use: HTTPS, unless on loopback."`
	TrustedProxies []string   `help:"Address ranges whose X-Forwarded-For is believed, or none."`
	TLSCert        string     `help:"Certificate file, to serve HTTPS directly."`
	TLSKey         string     `help:"Its private key file."`
	GovBanner      bool       `help:"Show the official website banner. Only on a .gov or .mil host, over HTTPS."`
	MetricsListen  string     `help:"A separate address for Prometheus metrics."`
	LogLevel       slog.Level `default:"info" help:"info, warn or error."`
}

func (s *ServingSettings) publicURL(c *Checker) *url.URL {
	c.Require((s.TLSCert == "") == (s.TLSKey == ""), "MFA_TLS_CERT and MFA_TLS_KEY", "must be set together")
	if s.MetricsListen != "" {
		c.Address("MFA_METRICS_LISTEN", s.MetricsListen)
	}
	address := s.PublicURL
	host := c.Address("MFA_LISTEN", s.Listen)
	if secret.Loopback(host) && s.TLSCert == "" {
		address = cmp.Or(address, "http://"+s.Listen)
	}
	public := c.origin("MFA_PUBLIC_URL", c.secureURL("MFA_PUBLIC_URL", address, "https://empowhr.agency.example"))
	c.Require(s.TLSCert == "" || public.Scheme == "https", "MFA_PUBLIC_URL",
		"must use https:// when MFA_TLS_CERT is set")
	return public
}

// govDomain is the domain that the banner vouches for. On any other site, the banner's words would be false.
func (s *ServingSettings) govDomain(c *Checker, public *url.URL) string {
	if !s.GovBanner {
		return ""
	}
	domain := path.Ext(public.Hostname())
	c.Require(public.Scheme == "https" && (domain == ".gov" || domain == ".mil"), "MFA_GOV_BANNER",
		"is only for an MFA_PUBLIC_URL that uses https:// on a .gov or .mil host; unset it here")
	return domain
}

// proxies insists on an answer where something else must be ending TLS. If that is a proxy which the portal does not
// know of, everyone has its address, and so shares one limit on failures and one name in the audit record.
func (s *ServingSettings) proxies(c *Checker, public *url.URL) []*net.IPNet {
	listed := tidy(s.TrustedProxies)
	c.Require(
		len(listed) > 0 || s.TLSCert != "" || public.Scheme != "https" || public.Host == "",
		"MFA_TRUSTED_PROXIES",
		"must list the load balancer or proxy that serves HTTPS, like 192.0.2.0/24, or be none if that keeps clients' "+
			"own addresses. To have the portal serve HTTPS itself, set MFA_TLS_CERT and MFA_TLS_KEY instead",
	)
	if slices.Equal(listed, []string{"none"}) {
		return nil
	}
	var ranges []*net.IPNet
	for _, item := range listed {
		one, err := netip.ParseAddr(item)
		if err == nil {
			item = netip.PrefixFrom(one, one.BitLen()).String()
		}
		_, network, err := net.ParseCIDR(item)
		c.Require(err == nil, "MFA_TRUSTED_PROXIES",
			fmt.Sprintf("has %q; list addresses or ranges like 192.0.2.0/24, or say none alone", item))
		ranges = append(ranges, network)
	}
	return ranges
}
