package e2e

import (
	"log/slog"
	"testing"

	"empowhr-mfa/internal/cli"
	"empowhr-mfa/internal/monitor"
)

// passesFor shows the banner on loopback, where the setting is refused.
func (s *site) passesFor(domain string) {
	plan, err := s.settings.Plan(s.data.Passwords)
	ok(s.t, err)
	plan.GovDomain = domain
	portal, err := cli.NewPortal(s.accounts(), plan, monitor.NewLog(&s.log, slog.LevelInfo))
	ok(s.t, err)
	s.portal.Store(portal)
}

func TestTheBannerFollowsTheSkipLinkOnlyWhereAskedFor(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.enrolled("JDOE", number)
	lacks(t, p.http().get("/mfa/ess").body, "gov-banner", "us_flag")
	for domain, owner := range map[string]string{
		".gov": "government organization in the United States.",
		".mil": "U.S. Department of Defense organization.",
	} {
		s.passesFor(domain)
		for _, path := range []string{"/mfa/ess", "/mfa/ncc", "/mfa/no-such-page"} {
			p.open(path)
			contains(t, squeeze(p.page().Find(".usa-skipnav + .gov-banner").Text()),
				"An official website of the United States government Here’s how you know",
				"A "+domain+" website belongs to an official "+owner, "Secure "+domain+" websites use HTTPS")
		}
		for _, path := range []string{"/mfa/login", "/mfa/signed-out"} {
			contains(t, s.visitor().http().get(path).body, "Official websites use "+domain)
		}
	}
}

func TestTheBannerOpensWithoutScript(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.passesFor(".gov")
	p := s.inChromium(false)
	p.open("/mfa/login")
	b := p.tab()
	const explained = `document.body.innerText.includes("Official websites use .gov")`
	for _, state := range []string{"closed", "open"} {
		equal(t, "explained when "+state, eval[bool](b, explained), state == "open")
		b.runAxe()
		b.screenshot("gov-banner-" + state + "-desktop")
		b.resize(320, 640)
		equal(t, "width", eval[int](b, "document.documentElement.scrollWidth"), 320)
		b.screenshot("gov-banner-" + state + "-phone")
		b.resize(1366, 657)
		b.click(`document.querySelector(".gov-banner summary")`)
	}
	equal(t, "images loaded",
		eval[int](b, `[...document.querySelectorAll(".gov-banner img")].filter((i) => i.naturalWidth).length`), 4)
}
