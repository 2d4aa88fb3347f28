package cli

import (
	"bufio"
	"errors"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
)

type auditCommands struct {
	Export auditExport `cmd:"" help:"Write the audit record as JSON Lines."`
	Verify auditVerify `cmd:"" help:"Check the chain, and print its head for safekeeping."`
}

type auditExport struct {
	After audit.Cursor `placeholder:"SEQ[:HASH]" help:"Only rows after this one, which must still be in the record."`
}

func (a auditExport) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		if err := audit.CatchUp(c.ctx, accounts.Store, accounts.Keys); err != nil {
			return err
		}
		if err := a.After.Check(c.ctx, accounts.Store); err != nil {
			return err
		}
		out := bufio.NewWriter(c.Out)
		return errors.Join(audit.Export(c.ctx, accounts.Store, a.After.Seq, out), out.Flush())
	})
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
		if err == nil {
			c.say("ok: %s, head %s", policy.Count(int(head.Seq), "row"), head)
		}
		return err
	})
}
