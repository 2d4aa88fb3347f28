package cli

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/kit"
)

func TestAResetSaysAllThatItDidAndNoMore(t *testing.T) {
	type removed = helpdesk.Removed
	const reset, held = "two-step authentication reset", "; the account was held, so its password is removed"
	for _, c := range []struct {
		removed       removed
		before, after account.Hold
		want          string
	}{
		{removed{Methods: true}, "", "", reset},
		{removed{Methods: true}, account.HoldLocks, account.HoldLocks, reset + "; the account is still held"},
		{removed{Password: true}, "", "", "has no method to reset; its password is removed"},
		{removed{Password: true}, account.HoldLocks, "", "has no method to reset" + held + "; the hold is lifted"},
		{removed{}, account.HoldReported, "", "has no method or password to remove; the hold is lifted"},
		{
			removed{Methods: true, Password: true, PersonalEmail: true}, account.HoldContained, "",
			reset + held + " too; its personal address is removed; the hold is lifted",
		},
	} {
		outcome := helpdesk.Outcome{Changed: true, Removed: c.removed, WasHeld: c.before != "", Hold: c.after}
		kit.Equal(t, "words", outcomeText(helpdesk.Reset, outcome), c.want)
	}
	idle := outcomeText(helpdesk.Reset, helpdesk.Outcome{WasHeld: true, Hold: account.HoldLocks})
	kit.Equal(t, "words", idle, "has no method to reset; nothing changed; the account is still held")
}
