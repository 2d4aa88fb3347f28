package cli

import (
	"bufio"
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/pull"
)

// disclose prints all that is held about a person: a heading for each record, then those of its fields that are set.
func disclose(c *call, accounts *account.Service, user *account.User) error {
	records, err := (&helpdesk.Service{Accounts: accounts}).Disclose(c.ctx, account.Operator, user.OPRID)
	if err != nil {
		return err
	}
	waiting, err := (&pull.Service{Accounts: accounts}).WaitingFor(c.ctx, account.Operator, user)
	if err != nil {
		return err
	}
	for _, change := range waiting {
		record := helpdesk.Record{Title: "change waiting for approval"}
		record.Add("change", change.Note().Text)
		record.Add("why", change.Why)
		records = append(records, record)
	}
	out := bufio.NewWriter(c.Out)
	for _, record := range records {
		fmt.Fprintf(out, "\n[%s]\n", record.Title)
		for _, field := range record.Fields {
			if field.Value != "" {
				fmt.Fprintf(out, "%s: %s\n", field.Name, field.Value)
			}
		}
	}
	return out.Flush()
}
