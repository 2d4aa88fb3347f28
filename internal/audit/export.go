package audit

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"io"

	"empowhr-mfa/db"
)

// Downloaded is the action of taking a copy of the record from its page.
const Downloaded db.Action = "audit.exported"

// line is one row of Export. Fields may be added, never renamed.
type line struct {
	Seq     int64     `json:"seq"`
	Time    string    `json:"time"`
	Action  db.Action `json:"action"`
	Actor   string    `json:"actor"`
	Subject string    `json:"subject"`
	Address string    `json:"address"`
	Detail  string    `json:"detail"`
	MAC     string    `json:"mac"`
	Session string    `json:"session,omitempty"`
}

// Export writes rows as JSON Lines, oldest first. It fails rather than leave a gap where a trim overtakes it.
func Export(ctx context.Context, store *db.Store, q db.EventQuery, w io.Writer) error {
	out := json.NewEncoder(w)
	return store.Read(ctx, func(tx *db.Tx) error {
		last := q.AfterSeq
		for events := range tx.EventsInOrder(q) {
			if start := tx.AuditStart(); last > 0 && last < start.Seq {
				return overtaken(last, start)
			}
			for _, e := range events {
				last = e.Seq
				if err := out.Encode(lineOf(e)); err != nil {
					return err
				}
			}
			tx.Fail(ctx.Err())
		}
		return nil
	})
}

func lineOf(e db.Event) line {
	return line{
		Seq:     e.Seq,
		Time:    e.At.Time().Format("2006-01-02T15:04:05.000Z"),
		Action:  e.Action,
		Actor:   e.Actor,
		Subject: e.Subject,
		Address: e.Address,
		Detail:  e.Detail,
		MAC:     hex.EncodeToString(e.MAC),
		Session: SessionLabel(e.Session),
	}
}
