package config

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
	RosterDisableAbsent bool          `help:"Also disable the accounts that no pull has ever listed."`
}

// RosterSource is nil where no roster is pulled.
func (s *RosterSettings) RosterSource(c *Checker) *pull.Source {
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
	c.Require((source.User == "") == (source.Password.Value() == ""), "MFA_ROSTER_USER",
		"and MFA_ROSTER_PASSWORD must be set together")
	c.Require(!strings.Contains(source.User, ":"), "MFA_ROSTER_USER", "must have no colon")
	c.Require(source.Every >= time.Minute, "MFA_ROSTER_EVERY", "must be 1m or more")
	return source
}
