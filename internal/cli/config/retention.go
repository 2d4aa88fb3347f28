package config

import (
	"fmt"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

const (
	leastAuditDays = 365
	// mostDays is a century. A few times that would overflow, and might then read as a short time.
	mostDays = 36500
)

// RetentionSettings says how long things are kept.
type RetentionSettings struct {
	KeepLeaversDays int `default:"180" help:"Erase an account this many days after it is disabled. 0 is never."`
	KeepAuditDays   int `help:"Trim audit rows after this many days, 365 at least. 0 keeps them for good."`
}

func (s *RetentionSettings) retention(c *Checker) account.Retention {
	days := func(name string, value, least int) time.Duration {
		ok := value == 0 || least <= value && value <= mostDays
		c.Require(ok, name, fmt.Sprintf("must be from %d to %d, or 0 to keep for good", least, mostDays))
		return time.Duration(value) * policy.Day
	}
	return account.Retention{
		Leavers: days("MFA_KEEP_LEAVERS_DAYS", s.KeepLeaversDays, 1),
		Audit:   days("MFA_KEEP_AUDIT_DAYS", s.KeepAuditDays, leastAuditDays),
	}
}
