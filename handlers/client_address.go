package handlers

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// clientAddress is the IP address that a request came from. It believes X-Forwarded-For only as far back as the
// operator's own proxies wrote it, and stops at an entry that it cannot read.
func (p *portal) clientAddress(r *http.Request) string {
	client := parseHop(r.RemoteAddr)
	if p.trusts(client) {
		for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
			earlier := parseHop(hop)
			if !earlier.IsValid() || !p.trusts(client) {
				break
			}
			client = earlier
		}
	}
	return client.String()
}

func (p *portal) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(p.TrustedProxies, func(proxies *net.IPNet) bool {
		return proxies.Contains(address.AsSlice())
	})
}

// parseHop reads an IP address with or without a port, which some load balancers add. A zone is any text, so it goes.
func parseHop(hop string) netip.Addr {
	hop = strings.TrimSpace(hop)
	address, err := netip.ParseAddr(strings.Trim(hop, "[]"))
	if port := strings.LastIndex(hop, ":"); err != nil && port >= 0 {
		address, _ = netip.ParseAddr(strings.Trim(hop[:port], "[]"))
	}
	return address.Unmap().WithZone("")
}
