package config

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

// These addresses are only parsed.
func TestTheBannerIsOnlyForGovernmentHostsOverHTTPS(t *testing.T) {
	check := func(address string, banner bool) (string, error) {
		var c Checker
		s := ServingSettings{Listen: "127.0.0.1:8080", PublicURL: address, GovBanner: banner}
		domain := s.govDomain(&c, s.publicURL(&c))
		return domain, c.Err()
	}
	for address, want := range map[string]string{
		"https://hr.example.gov":      ".gov",
		"https://HR.EXAMPLE.GOV:8443": ".gov",
		"https://hr.example.mil/":     ".mil",
	} {
		domain, err := check(address, true)
		kit.OK(t, err)
		kit.Equal(t, address, domain, want)
		domain, err = check(address, false)
		kit.OK(t, err)
		kit.Equal(t, address+" by default", domain, "")
	}
	for _, address := range []string{
		"", "http://example.gov", "https://localhost", "https://hr.gov.example", "https://hr.examplegov", "https://gov",
	} {
		_, err := check(address, true)
		kit.Fails(t, err, "MFA_GOV_BANNER", ".gov or .mil")
	}
}
