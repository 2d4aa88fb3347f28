package e2e

import (
	"testing"
	"time"

	"empowhr-mfa/internal/standin/empowhr"
)

func TestSignOutClearsTheBrowserWhateverBecomesOfTheDatabase(t *testing.T) {
	t.Parallel()
	for fault, statement := range map[string]string{
		"cannot be written": `CREATE TRIGGER full BEFORE UPDATE ON sessions BEGIN SELECT RAISE(FAIL, 'full'); END`,
		"cannot be read":    `ALTER TABLE sessions RENAME TO gone`,
	} {
		for page, address := range map[string]string{"the portal's": "/mfa/ess", "EmpowHR's": empowhr.Home} {
			t.Run("from "+page+" page, when it "+fault, func(t *testing.T) {
				builtIn(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
					p := s.enrolled("JDOE", number)
					p.open(address)
					s.wait(2 * time.Minute) // so that there is activity to store as well
					_, err := s.sql().Exec(statement)
					ok(t, err)
					p.press("Sign out")
					p.sees("You are signed out")
					c := p.http()
					equal(
						t,
						"cookies",
						c.cookie("mfa_session")+c.cookie("PS_TOKEN")+c.cookie(empowhr.UsualSessionCookie),
						"",
					)
					contains(t, s.log.String(), `"level":"ERROR","msg":"sign-out not stored"`)
				}), withHome)
			})
		}
	}
}

func TestTheNextPersonFindsNothingInTheBrowsersStorage(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		s.enrolled("JDOE", number)
		p := s.inChromium(true)
		b := p.tab()
		searches := func() { eval[bool](b, `(localStorage.recent = sessionStorage.recent = "Jo Smith", true)`) }
		kept := func() string { return eval[string](b, `(localStorage.recent ?? "") + (sessionStorage.recent ?? "")`) }
		for _, address := range []string{"/mfa/ess", empowhr.Home} {
			p.signsIn("JDOE", number)
			p.open(address)
			searches()
			p.press("Sign out")
			equal(t, "after signing out at "+address, kept(), "")
		}
		p.signsIn("JDOE", number)
		searches()
		s.wait(time.Hour)
		p.signsIn("JDOE", number)
		equal(t, "after a time-out and another sign-in", kept(), "")
	}), withHome)
}
