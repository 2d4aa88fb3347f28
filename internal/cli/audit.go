package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

type auditCommands struct {
	Export auditExport `cmd:"" help:"Write the audit record as JSON Lines."`
	Verify auditVerify `cmd:"" help:"Check the chain, and print its head for safekeeping."`
}

type auditExport struct {
	After   audit.Cursor `placeholder:"SEQ[:HASH]" help:"Only rows after this one. Fails if any are gone."`
	User    []string     `placeholder:"OPRID" sep:"none" help:"Only rows about this user. May be repeated."`
	Users   *string      `placeholder:"FILE" help:"Only rows about these users, one to a line. - is standard input."`
	Action  []string     `placeholder:"NAME" sep:"none" help:"Only these actions, such as code.sent,method.added."`
	Address *string      `placeholder:"IP" help:"Only rows from this address."`
	Since   *string      `placeholder:"WHEN" help:"Only rows from this date (Central time) or RFC 3339 time on."`
	Until   *string      `placeholder:"WHEN" help:"Only rows up to and including this date or time."`
}

func (a auditExport) Run(c *call) error {
	query, err := a.query()
	if err != nil {
		return err
	}
	typed := a.User
	if a.Users != nil {
		listed, err := c.readList(*a.Users)
		if err != nil {
			return err
		}
		typed = append(typed, listed...)
	}
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		desk := &helpdesk.Service{Accounts: accounts}
		query.Listed, err = desk.ResolveInRecord(c.ctx, typed)
		if err != nil {
			return err
		}
		out := bufio.NewWriter(c.Out)
		err := desk.ExportAudit(c.ctx, account.Operator, query, a.After, out)
		if err == nil && a.After.Seq == 0 {
			_, err = c.noteTrimming(accounts)
		}
		return errors.Join(inTermsOfFlags(err), out.Flush())
	})
}

// query refuses a flag with an empty value, as from a script's unset variable, which would otherwise match everything.
func (a auditExport) query() (query helpdesk.AuditQuery, err error) {
	given := func(flag string, value *string) string {
		if value == nil {
			return ""
		}
		if strings.TrimSpace(*value) == "" {
			err = fmt.Errorf("%s is empty: give it a value, or leave it out", flag)
		}
		return *value
	}
	for _, names := range a.Action {
		query.Actions = append(query.Actions, strings.Split(given("--action", &names), ",")...)
	}
	query.Address = given("--address", a.Address)
	query.From = given("--since", a.Since)
	query.To = given("--until", a.Until)
	return query, err
}

// inTermsOfFlags names the flag at fault, where a refusal names a field of the audit page.
func inTermsOfFlags(err error) error {
	refusal, refused := errors.AsType[*account.Refusal](err)
	switch {
	case !refused:
		return err
	case errors.Is(err, helpdesk.ErrReversedDates):
		return errors.New("--until is earlier than --since")
	}
	flags := map[string]string{"from": "since", "to": "until"}
	return fmt.Errorf("--%s: %w", cmp.Or(flags[refusal.Field], refusal.Field), err)
}

type auditVerify struct {
	Head *string `placeholder:"SEQ:HASH" help:"A head printed earlier, which must still be in the chain."`
}

func (a auditVerify) Run(c *call) error {
	var kept string
	if a.Head != nil {
		kept = strings.ToLower(strings.TrimSpace(*a.Head))
		if !audit.HeadForm.MatchString(kept) {
			return errors.New("--head must be SEQ:HASH, whole, as an earlier `audit verify` printed it; " +
				"nothing was checked")
		}
	}
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		head, err := audit.Verify(c.ctx, accounts.Store, accounts.Keys, kept)
		if err != nil {
			return err
		}
		if err := c.checkTampering(accounts, head, kept); err != nil {
			return err
		}
		trimmed, err := c.noteTrimming(accounts)
		if err == nil {
			c.say("ok: %s, head %s", policy.Count(int(head.Seq-trimmed), "row"), head)
		}
		return err
	})
}

// checkTampering fails over a forgery that is newer than the kept head. The row stays for good, so an operator who has
// looked into it gives a later head, and then gets only a note.
func (c *call) checkTampering(accounts *account.Service, head audit.Head, kept string) error {
	var seen audit.Cursor
	if err := seen.UnmarshalText([]byte(cmp.Or(kept, "0"))); err != nil {
		return err
	}
	found, err := audit.FindTampering(c.ctx, accounts.Store, accounts.Keys, head)
	if err != nil {
		return err
	}
	for _, seq := range found.Rotations {
		fmt.Fprintf(c.Err, "note: row %d says %s, but is a false alarm from `key rotate`\n", seq, audit.Tampered)
	}
	if len(found.Forgeries) == 0 {
		return nil
	}
	last := found.Forgeries[len(found.Forgeries)-1]
	what := fmt.Sprintf("the record has %s of %s, the latest being row %d",
		policy.Count(len(found.Forgeries), "row"), audit.Tampered, last)
	if last > seen.Seq {
		return fmt.Errorf("%s: someone without the key wrote to the database. The chain itself is sound. "+
			"Read `audit export --action %s`, and once that is dealt with, give --head %s", what, audit.Tampered, head)
	}
	fmt.Fprintf(c.Err, "note: %s, which the kept head covers\n", what)
	return nil
}

// noteTrimming says how many rows are gone, if any are, apart from the output that scripts read.
func (c *call) noteTrimming(accounts *account.Service) (rows int64, err error) {
	start, err := audit.Start(c.ctx, accounts.Store)
	if start.Seq > 0 {
		fmt.Fprintf(c.Err, "note: %s\n", audit.Trimming(start))
	}
	return start.Seq, err
}
