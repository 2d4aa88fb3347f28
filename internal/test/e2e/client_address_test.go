package e2e

import (
	"net/http"
	"strings"
	"testing"
)

// recordedAddress is the one that the audit record gives a wrong password that comes with these forwarded addresses.
func (s *site) recordedAddress(forwardedFor string) string {
	p := s.visitor()
	p.open("/mfa/login")
	form := p.http().form("oprid", "NOBODY", "password", "wrong")
	p.http().send(http.MethodPost, "/mfa/login", form, "X-Forwarded-For", forwardedFor)
	record := s.auditRecord()
	_, rest, _ := strings.Cut(record[strings.LastIndex(record, `"address":`):], `:"`)
	address, _, _ := strings.Cut(rest, `"`)
	return address
}

func TestAForwardedAddressIsReadAsLoadBalancersWriteIt(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(s *site) { s.settings.TrustedProxies = []string{"127.0.0.1", "192.0.2.0/24"} })
	for sent, want := range map[string]string{
		"198.51.100.7":       "198.51.100.7",
		"198.51.100.7:50123": "198.51.100.7",
		"203.0.113.9, 198.51.100.7:50123, 192.0.2.1:443": "198.51.100.7",
		"2001:db8::7":            "2001:db8::7",
		"[2001:db8::7]":          "2001:db8::7",
		"[2001:DB8::7]:50123":    "2001:db8::7",
		"2001:db8::7:50123":      "2001:db8::7",
		"::ffff:198.51.100.7":    "198.51.100.7",
		"fe80::7%any-text":       "fe80::7",
		"not ours, 198.51.100.7": "198.51.100.7",
		"198.51.100.7, unknown":  "127.0.0.1",
		"":                       "127.0.0.1",
	} {
		equal(t, sent, s.recordedAddress(sent), want)
	}
	s.restart(func(s *site) { s.settings.TrustedProxies = []string{"none"} })
	equal(t, "with none trusted", s.recordedAddress("198.51.100.7"), "127.0.0.1")
}

func TestNoneLetsTheServerStartBehindABalancerThatKeepsAddresses(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.extra = []string{"MFA_PUBLIC_URL=https://hr.agency.example", "MFA_TRUSTED_PROXIES=none"}
	i.serve()
	equal(t, "health", i.visitor().http().get("/mfa/healthz").status, http.StatusOK)
}
