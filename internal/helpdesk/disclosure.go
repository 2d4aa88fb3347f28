package helpdesk

import (
	"context"
	"math"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

// Record is one thing that is held about a person.
type Record struct {
	Title  string
	Fields []db.HeldField
}

// Add appends a field, on one line.
func (r *Record) Add(name, value string) {
	r.Fields = append(r.Fields, db.HeldField{Name: name, Value: account.OneLine(value)})
}

// Disclose lists all that is filed under a person, secrets aside, for a Privacy Act request. It has whole phone
// numbers, so it is for an operator alone.
func (s *Service) Disclose(ctx context.Context, actor account.Actor, oprid string) (records []Record, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		user, err := findTarget(tx, actor, oprid, operators)
		if err != nil {
			return err
		}
		for _, row := range tx.DB.HeldAbout(user.ID) {
			record := Record{Title: row.Title}
			if row.SealedNumber != nil {
				record.Add("number", string(tx.Unseal(row.SealedNumber)))
			}
			for _, field := range row.Fields {
				record.Add(field.Name, field.Value)
			}
			records = append(records, record)
		}
		for _, event := range slices.Backward(tx.DB.NewestEvents(tx.History(user), math.MaxInt32)) {
			records = append(records, eventRecord(event))
		}
		return nil
	})
	return records, err
}

func eventRecord(e db.Event) Record {
	r := Record{Title: "event"}
	r.Add("at", e.At.Timestamp())
	r.Add("action", string(e.Action))
	r.Add("meaning", audit.Title(e.Action))
	r.Add("detail", e.Detail)
	r.Add("subject", e.Subject)
	r.Add("actor", e.Actor)
	r.Add("address", e.Address)
	r.Add("session", audit.SessionLabel(e.Session))
	return r
}
