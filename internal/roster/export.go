package roster

import (
	"context"
	"io"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/roster/format"
)

// Format is how a roster is written.
type Format string

// The formats.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
)

// members hands over a group's accounts a batch at a time, in order of OPRID.
func (s *Service) members(ctx context.Context, group helpdesk.Group, handle func([]account.User) error) error {
	return s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		after := ""
		for {
			users := tx.DB.Members(group.Filter(tx.Now), tx.Now, after, batchRows)
			if err := ctx.Err(); err != nil {
				return err
			}
			if len(users) == 0 {
				return nil
			}
			if err := handle(users); err != nil {
				return err
			}
			after = users[len(users)-1].Key
		}
	})
}

// Export writes a group's accounts in a form that imports back unchanged.
func (s *Service) Export(
	ctx context.Context,
	actor account.Actor,
	group helpdesk.Group,
	kind Format,
	w io.Writer,
) error {
	desk := helpdesk.Service{Accounts: s.Accounts}
	if err := desk.RecordDownload(ctx, actor, audit.Exported, group.Title); err != nil {
		return err
	}
	rows := func(write func([]string) error) error { return s.exportRows(ctx, group, write) }
	if kind == XLSX {
		return format.WriteWorkbook(w, rows)
	}
	return format.WriteCSV(w, rows)
}

func (s *Service) exportRows(ctx context.Context, group helpdesk.Group, write func([]string) error) error {
	cells := make([]string, len(format.Columns))
	for i, c := range format.Columns {
		cells[i] = c.Name
	}
	if err := write(cells); err != nil {
		return err
	}
	return s.members(ctx, group, func(users []account.User) error {
		for _, user := range users {
			for i, c := range format.Columns {
				cells[i] = c.Get(&user.Profile)
			}
			if err := write(cells); err != nil {
				return err
			}
		}
		return nil
	})
}
