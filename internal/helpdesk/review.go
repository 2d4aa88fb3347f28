package helpdesk

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/roster/format"
)

const reviewBatch = 1000

// reviewHeader names the cells of reviewRow. Columns may be added at the end, never renamed.
var reviewHeader = []string{
	"oprid", "name", "email", "emplid", "role", "standing", "hold", "methods", "created", "enrolled", "last_sign_in",
	"in_doubt",
}

func reviewRow(r *db.Reviewed, now db.Instant) []string {
	kinds := slices.Compact(slices.Sorted(strings.FieldsSeq(r.Kinds)))
	var enrolled db.Instant
	if len(kinds) > 0 {
		enrolled = r.EnrolledAt
	}
	standing := account.StandingOf(&r.User, now)
	return []string{
		r.OPRID, r.Name, r.Email, r.EmplID, string(r.Role), string(r.Standing),
		string(standing.Hold()), strings.Join(kinds, " "),
		r.CreatedAt.Timestamp(), enrolled.Timestamp(), r.SignedInAt.Timestamp(), strconv.FormatBool(standing.InDoubt()),
	}
}

// Review writes every account as CSV, in order of OPRID, for an access review. A refusal comes before any is written.
func (s *Service) Review(ctx context.Context, actor account.Actor, w io.Writer) error {
	if err := s.RecordDownload(ctx, actor, audit.ReviewExported, ""); err != nil {
		return err
	}
	return format.WriteCSV(w, func(write func([]string) error) error {
		if err := write(reviewHeader); err != nil {
			return err
		}
		return s.Accounts.Read(ctx, func(tx *account.Transaction) error {
			for after := ""; ctx.Err() == nil; {
				batch := tx.DB.ReviewedAfter(after, tx.Now, reviewBatch)
				if len(batch) == 0 {
					return nil
				}
				for i := range batch {
					if err := write(reviewRow(&batch[i], tx.Now)); err != nil {
						return err
					}
				}
				after = batch[len(batch)-1].Key
			}
			return ctx.Err()
		})
	})
}
