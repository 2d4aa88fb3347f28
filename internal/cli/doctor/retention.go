package doctor

import (
	"context"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
)

// Retention says what is kept for good, whether the sweeps believe the clock, and what the next sweep would remove.
func (e *Examination) Retention(ctx context.Context, data install.Data, keep account.Retention) {
	if keep.Leavers == 0 {
		e.say("note  MFA_KEEP_LEAVERS_DAYS is off, so leavers' phone numbers and addresses are kept until `user erase`")
	}
	if keep.Audit == 0 {
		e.say("note  MFA_KEEP_AUDIT_DAYS is off, so the audit record is kept for good")
	}
	accounts, err := data.Open(ctx, install.AsItIs)
	if err != nil {
		e.Skip("what the next sweep would remove")
		return
	}
	defer func() { _ = accounts.Store.Close() }()
	e.findInDatabase("clock", accounts.CheckClock(ctx), "")
	due, err := accounts.Overdue(ctx, keep)
	if err != nil {
		e.findInDatabase("the next sweep", err, "run `audit verify`, and see docs/retention.md")
		return
	}
	if keep.Leavers > 0 {
		e.say("note  the next sweep would erase %s disabled for over %s",
			policy.Count(due.Leavers, "account"), policy.Span(keep.Leavers))
	}
	if keep.Audit > 0 {
		e.say("note  the next sweep would trim %s older than %s",
			policy.Count(due.AuditRows, "audit row"), policy.Span(keep.Audit))
	}
}
