package roster

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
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
	format Format,
	w io.Writer,
) error {
	if actor != account.Operator {
		err := s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
			tx.Record(audit.Exported, nil, group.Title)
			_, err := helpdesk.Authorize(tx, actor, account.Admin)
			return err
		})
		if err != nil {
			return err
		}
	}
	rows := func(write func([]string) error) error { return s.exportRows(ctx, group, write) }
	if format == XLSX {
		return writeWorkbook(w, rows)
	}
	// Without the mark, Excel reads UTF-8 as the local code page.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	err := rows(out.Write)
	out.Flush()
	return errors.Join(err, out.Error())
}

func (s *Service) exportRows(ctx context.Context, group helpdesk.Group, write func([]string) error) error {
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = c.name
	}
	if err := write(cells); err != nil {
		return err
	}
	return s.members(ctx, group, func(users []account.User) error {
		for _, user := range users {
			for i, c := range columns {
				cells[i] = guard(c.get(&user.Profile))
			}
			if err := write(cells); err != nil {
				return err
			}
		}
		return nil
	})
}

// writeWorkbook makes every cell text, which is the only way to have Excel keep an ID's leading zeros.
func writeWorkbook(w io.Writer, rows func(write func([]string) error) error) error {
	const textFormat = 49
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	style, styleErr := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	sheet, err := book.NewStreamWriter("Sheet1")
	if err := errors.Join(styleErr, err); err != nil {
		return err
	}
	if err := sheet.SetColWidth(1, len(columns), 24); err != nil {
		return err
	}
	number := 0
	err = rows(func(cells []string) error {
		number++
		if number > excelize.TotalRows {
			return account.Refuse("", "A workbook holds %s rows at most. Use CSV.", grouped(excelize.TotalRows))
		}
		values := make([]any, len(cells))
		for i, cell := range cells {
			values[i] = excelize.Cell{StyleID: style, Value: cell}
		}
		return sheet.SetRow("A"+strconv.Itoa(number), values)
	})
	if err := errors.Join(err, sheet.Flush()); err != nil {
		return err
	}
	return book.Write(w)
}
