package cli

import (
	"strings"
	"time"

	"empowhr-mfa/internal/pull"
)

// RosterSettings says where the roster is pulled from.
type RosterSettings struct {
	RosterURL           string        `name:"roster-url" help:"Address to pull the roster from."`
	RosterUser          string        `help:"User for Basic authentication there."`
	RosterPassword      string        `help:"That user's password."`
	RosterPasswordFile  string        `help:"File that holds the above."`
	RosterEvery         time.Duration `default:"1h" help:"Time between pulls."`
	RosterDisableAbsent bool          `help:"Disable the accounts that a pulled roster lacks."`
}

func (s *RosterSettings) rosterSource(c *checker) *pull.Source {
	if s.RosterURL == "" {
		return nil
	}
	source := &pull.Source{
		URL:           c.secureURL("MFA_ROSTER_URL", s.RosterURL, "https://hr.agency.example/roster, with no password"),
		User:          s.RosterUser,
		Password:      c.secret("MFA_ROSTER_PASSWORD", s.RosterPassword, s.RosterPasswordFile),
		Every:         s.RosterEvery,
		DisableAbsent: s.RosterDisableAbsent,
	}
	c.require((source.User == "") == (source.Password == ""), "MFA_ROSTER_USER",
		"and MFA_ROSTER_PASSWORD must be set together")
	c.require(!strings.Contains(source.User, ":"), "MFA_ROSTER_USER", "must have no colon")
	c.require(source.Every >= time.Minute, "MFA_ROSTER_EVERY", "must be 1m or more")
	return source
}
