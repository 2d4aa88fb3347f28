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
