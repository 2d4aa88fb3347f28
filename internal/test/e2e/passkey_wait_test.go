package e2e

import (
	"regexp"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

func TestAWaitingPasskeyShowsOnEveryPageThatListsIt(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number).addsPasskey(newSoftKey(s.t))
		s.enrolled("AGENT", otherNumber, asNCC).addsPasskey(newSoftKey(s.t))
		s.addUser("CARD", withPIV) // of no use without eAuth
		until := "strong sign-in from " + mail.Central(s.clock().Add(policy.PasskeyWait))
		owner := browser()
		owner.signsIn("JDOE", number)
		owner.open("/mfa/ess")
		owner.sees("Not yet strong", until)
		admin := s.staff(browser(), "BOSS", asAdmin)
		admin.open("/mfa/ncc/user?oprid=JDOE")
		admin.sees("Not yet strong", until)
		lists := func(link, people string) {
			admin.open("/mfa/admin/rollout")
			admin.sees("No card counts here")
			admin.press(link)
			equal(s.t, link, admin.page().Find("td[data-label=OPRID]").Text(), people)
		}
		lists("2 Staff who cannot yet sign in strongly", "AGENTBOSS")

		s.wait(policy.PasskeyWait)
		admin.signsIn("BOSS", "+12025550110")
		admin.open("/mfa/ncc/user?oprid=JDOE")
		admin.doesNotSee("Not yet strong")
		lists("2 People who can sign in strongly", "AGENTJDOE")
		lists("1 Staff who can sign in strongly", "AGENT")
		contains(s.t, s.staff(s.visitor(), "PEER", asAdmin).http().get("/mfa/admin/export?group=staff-strong").body,
			"\nAGENT,")
	}, allMethods)
}

func TestAnOperatorNamesThePasskeyToTrust(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, allMethods)
	i.addsUser("BOSS", "--role", "admin")
	i.serve()
	p := i.visitor()
	p.startsSignIn("BOSS")
	p.setsUpApp()
	trust := []string{"user", "trust-passkey", "BOSS", "--reason", "First administrator"}
	contains(t, i.runs(trust...), "nothing changed")
	p.addsPasskey(newSoftKey(t))
	p.addsPasskey(newSoftKey(t))
	waitingLine := regexp.MustCompile(`passkey_waiting: ((\d+), added .* CT), until .* CT`)
	waiting := waitingLine.FindAllStringSubmatch(i.runs("user", "show", "BOSS"), -1)
	equal(t, "waiting", len(waiting), 2)
	contains(t, i.fails(trust...), "--passkey", waiting[0][1], waiting[1][1])
	contains(t, i.runs(append(trust, "--passkey", waiting[1][2])...), "trusted passkey "+waiting[1][1])
	i.awaitEmail("BOSS", "Passkey trusted")
	shown := i.runs("user", "show", "BOSS")
	contains(t, shown, waiting[0][0])
	lacks(t, shown, waiting[1][0])
}

func TestAPasskeyOfTheFirstReleaseWaitsFromItsCreation(t *testing.T) {
	t.Parallel()
	s := outsideWorld(t, "http://localhost", allMethods)
	(&installation{site: s}).inherits(firstRelease)
	s.start()
	defer func() { ok(t, s.accounts().Store.Close()) }()
	passkeys := 0
	for _, m := range s.file("APP").Methods {
		if m.Kind == factor.Passkey {
			passkeys++
			ends := db.At(m.CreatedAt.Time().Add(72 * time.Hour))
			equal(t, "has a time of creation", m.CreatedAt > 0, true)
			equal(t, "strong just before", factor.Strong(m, ends-1), false)
			equal(t, "strong after 72 hours", factor.Strong(m, ends), true)
		}
	}
	equal(t, "passkeys", passkeys, 1)
}
