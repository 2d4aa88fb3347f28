package doctor

import (
	"cmp"
	"context"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/pull"
)

// queryTime allows for PeopleSoft running the query before it answers.
const queryTime = 2 * time.Minute

// Roster checks that the roster's source answers, and says how the pulls stand. Only the source can be a fault.
func (e *Examination) Roster(ctx context.Context, data install.Data, source *pull.Source) {
	if source == nil {
		return
	}
	probing, cancel := context.WithTimeout(ctx, queryTime)
	defer cancel()
	e.Find("roster source", source.Probe(probing), "check MFA_ROSTER_URL, then run `user sync --dry-run`")
	accounts, err := data.Open(ctx, install.AsItIs)
	if err != nil {
		e.Skip("the last pull")
		return
	}
	defer func() { _ = accounts.Store.Close() }()
	pulls := &pull.Service{Accounts: accounts}
	status, err := pulls.Status(ctx, account.Operator)
	byHand, _, unread := pulls.NeverPulled(ctx, account.Operator, 0)
	if err := cmp.Or(err, unread); err != nil {
		e.Find("the last pull", err, "")
		return
	}
	e.say("note  %s", status.LastGood())
	if status.GoodAt != 0 && status.Age > 2*source.Every {
		e.say("warn  the roster is older than twice MFA_ROSTER_EVERY")
	}
	if status.GoodAt != 0 && byHand > 0 {
		e.say(
			"note  enabled accounts that no pull has listed, and none will disable: %d; see `user sync --dry-run`",
			byHand,
		)
	}
	if status.Failure != "" {
		e.say("warn  the last pull failed: %s", status.Failure)
	}
	if status.Refused > 0 {
		e.say("warn  refused rows: %d; download them from Administration", status.Refused)
	}
	if status.Waiting > 0 {
		e.say("warn  changes to approve: %d; see `user waiting`", status.Waiting)
	}
}
