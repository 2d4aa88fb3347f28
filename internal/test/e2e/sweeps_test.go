package e2e

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

// staysUp moves the clock on with a sweep each week, as if a server had been running.
func (i *installation) staysUp(d time.Duration) {
	ok(i.t, i.data.With(i.t.Context(), install.MustExist, func(accounts *account.Service) error {
		accounts.Clock = i.clock
		for end := i.shift + d; ; i.shift = min(end, i.shift+7*policy.Day) {
			if err := accounts.Upkeep(i.t.Context()); err != nil || i.shift == end {
				return err
			}
		}
	}))
}

func (i *installation) awaitErasure(oprid string) {
	i.t.Helper()
	kit.Eventually(i.t, "the erasure", func() bool {
		return i.runs("audit", "export", "--action", "account.erased", "--user", oprid) != ""
	})
}

func TestAsInstalledALeaverIsErasedAfter180DaysWhateverTheyDo(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		server := i.serve()
		p := i.visitor()
		p.startsSignIn("JDOE")
		p.setsUpPhone(byText, number)
		earlier := i.awaitEmail("JDOE", "method set up")
		i.runs("user", "disable", "JDOE")
		equal(t, "the notice's link", i.awaitEmail("JDOE", "Account disabled").link(), "")
		p.open(earlier.link())
		p.press("Hold my account")
		p.sees("Your account is on hold")
		server.stop(syscall.SIGTERM)

		i.staysUp(179 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 0 accounts")
		i.staysUp(2 * policy.Day)
		i.serve()
		i.awaitErasure("JDOE")
		held := i.runs("user", "show", "JDOE", "--all")
		lacks(t, held, number)
		contains(t, held, "method.enrolled")
	})
}

func TestAnUpgradeErasesNobodyFor180Days(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.inherits("testdata/releases/schema-3")
		database := i.sql()
		_, err := database.Exec(`UPDATE users SET disabled = TRUE, disabled_at = 1 WHERE oprid = 'TEXT'`)
		ok(t, err)
		ok(t, database.Close())
		i.staysUp(179 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 0 accounts")
		i.staysUp(2 * policy.Day)
		i.serve()
		i.awaitErasure("TEXT")
	})
}

func TestNothingIsDeletedOnAClockThatIsYearsAhead(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.extra = []string{"MFA_KEEP_AUDIT_DAYS=365"}
		i.addsUser("JDOE")
		i.runs("user", "disable", "JDOE")
		server := i.serve()
		i.awaitEmail("JDOE", "Account disabled")
		server.stop(syscall.SIGTERM)
		i.staysUp(0)

		// The second start must not be taken in by what was written at the wrong time before it.
		i.shift = 5 * 365 * policy.Day
		for start, oprid := range []string{"FIRST", "SECOND"} {
			i.addsUser(oprid)
			server = i.serve()
			kit.Eventually(t, "all three sweeps to refuse", func() bool {
				return strings.Count(i.log.String(), "nothing old is being deleted") >= 3*(start+1)
			})
			server.stop(syscall.SIGTERM)
		}
		contains(t, i.fails("doctor"), "nothing old is being deleted", "confirm-clock", "would erase 1 account")
		held := i.runs("user", "show", "JDOE", "--all")
		contains(t, held, "[message]", "account.added")
		lacks(t, held, "account.erased")

		i.shift = 0
		contains(t, i.runs("doctor"), "would erase 0 accounts")

		// This time the server really was off.
		i.shift = 200 * policy.Day
		i.fails("doctor")
		contains(t, i.runs("confirm-clock"), "confirmed that it is "+i.clock().UTC().Format("2006-"))
		i.serve()
		i.awaitErasure("JDOE")
	})
}

func TestALeaverKeepsTheirDateThroughASlowClockThatWasConfirmed(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.addsUser("JDOE")
	i.staysUp(10 * policy.Day)
	i.runs("user", "disable", "JDOE")
	for _, jump := range []time.Duration{-365 * policy.Day, 365 * policy.Day} {
		i.shift += jump
		i.runs("confirm-clock")
		i.staysUp(policy.Day)
	}
	i.staysUp(170 * policy.Day)
	contains(t, i.runs("doctor"), "would erase 0 accounts")
	i.staysUp(10 * policy.Day)
	contains(t, i.runs("doctor"), "would erase 1 account")
}

func TestALeaverWhoWasDisabledAfterALongStopGetsTheirFullTime(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		i.staysUp(0)
		i.shift += 200 * policy.Day
		i.runs("user", "disable", "JDOE")
		i.runs("confirm-clock")
		i.staysUp(179 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 0 accounts")
		i.staysUp(2 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 1 account")
	})
}

func TestConfirmingTheClockRedatesAContainedLeaverToo(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		i.staysUp(0)
		i.shift += 200 * policy.Day
		i.runs("user", "contain", "JDOE", "--reason", "R")
		i.runs("user", "disable", "JDOE")
		i.runs("confirm-clock")
		i.runs("user", "reset-mfa", "JDOE", "--reason", "R")
		contains(t, i.runs("doctor"), "would erase 0 accounts")
		i.staysUp(181 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 1 account")
	})
}

func TestALeaverWhoWasDisabledOnAWrongClockIsErasedOnTime(t *testing.T) {
	t.Parallel()
	for _, wrongBy := range []time.Duration{-5 * 365 * policy.Day, 5 * 365 * policy.Day} {
		i := newInstallation(t)
		i.addsUser("JDOE")
		i.staysUp(200 * policy.Day)
		i.shift += wrongBy
		i.runs("user", "disable", "JDOE")
		i.shift -= wrongBy
		i.staysUp(170 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 0 accounts")
		i.staysUp(20 * policy.Day)
		contains(t, i.runs("doctor"), "would erase 1 account")
	}
}
