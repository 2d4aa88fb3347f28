package handlers_test

import (
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/test/kit"
)

func TestTheBannerFollowsTheSkipLinkOnlyWhereAskedFor(t *testing.T) {
	t.Parallel()
	kit.Lacks(t, newSite(t).enrolled("JDOE").get("/mfa/ess").body, "gov-banner", "us_flag")
	for domain, owner := range map[string]string{
		".gov": "government organization in the United States.",
		".mil": "U.S. Department of Defense organization.",
	} {
		s := newSite(t, func(plan *config.Plan) { plan.GovDomain = domain })
		c := s.enrolled("JDOE")
		for _, path := range []string{"/mfa/ess", "/mfa/ncc", "/mfa/no-such-page"} {
			page, err := goquery.NewDocumentFromReader(strings.NewReader(c.get(path).body))
			kit.OK(t, err)
			kit.Contains(t, strings.Join(strings.Fields(page.Find(".usa-skipnav + .gov-banner").Text()), " "),
				"An official website of the United States government Here’s how you know",
				"A "+domain+" website belongs to an official "+owner, "Secure "+domain+" websites use HTTPS")
		}
		for _, path := range []string{"/mfa/login", "/mfa/signed-out"} {
			kit.Contains(t, s.stranger().get(path).body, "Official websites use "+domain)
		}
	}
}
