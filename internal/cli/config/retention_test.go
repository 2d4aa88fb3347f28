package config

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestHowLongThingsMayBeKept(t *testing.T) {
	for settings, fault := range map[RetentionSettings]string{
		{}:                                       "",
		{KeepLeaversDays: 1, KeepAuditDays: 365}: "",
		{KeepAuditDays: 364}:                     "MFA_KEEP_AUDIT_DAYS must be from 365",
		{KeepAuditDays: 213504}:                  "MFA_KEEP_AUDIT_DAYS", // would overflow to 25 minutes
		{KeepLeaversDays: -1}:                    "MFA_KEEP_LEAVERS_DAYS must be from 1",
	} {
		var c Checker
		settings.retention(&c)
		if fault == "" {
			kit.OK(t, c.Err())
		} else {
			kit.Fails(t, c.Err(), fault)
		}
	}
}
