package audit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"empowhr-mfa/db"
)

// Cursor is the last row that a reader of the record already has. The zero value is the start.
type Cursor struct {
	Seq int64
	// head is SEQ:HASH, if the reader gave the hash too.
	head string
}

// UnmarshalText reads SEQ or SEQ:HASH.
func (c *Cursor) UnmarshalText(text []byte) error {
	whole := strings.ToLower(strings.TrimSpace(string(text)))
	number, _, hashed := strings.Cut(whole, ":")
	seq, err := strconv.ParseInt(number, 10, 64)
	if err != nil || hashed && !HeadForm.MatchString(whole) {
		return errors.New("it must be SEQ or SEQ:HASH: the seq, and the whole mac, of the last row that you have")
	}
	*c = Cursor{Seq: seq}
	if hashed {
		c.head = whole
	}
	return nil
}

// Check fails unless the record goes on from the row. A restore takes rows away, and gives their numbers to new ones.
func (c Cursor) Check(ctx context.Context, store *db.Store) error {
	const remedy = "A backup may have been restored: export again from a row that is older than the backup"
	return store.Read(ctx, func(tx *db.Tx) error {
		rows := tx.EventsAfter(c.Seq-1, 1)
		var found Head
		switch start := tx.AuditStart(); {
		case c.Seq <= 0:
		case c.Seq < start.Seq:
			return overtaken(c.Seq, start)
		case c.Seq == start.Seq:
			found = Head{Seq: start.Seq, MAC: start.MAC}
		case len(rows) == 0:
			return fmt.Errorf("row %d is past the head of the audit record, which is row %d. %s",
				c.Seq, tx.AuditHead().Seq, remedy)
		default:
			found = Head{Seq: rows[0].Seq, MAC: rows[0].MAC}
		}
		if c.head != "" && c.head != found.String() {
			return fmt.Errorf("audit row %d does not have that hash. %s", c.Seq, remedy)
		}
		return nil
	})
}

// overtaken tells a reader who has the rows up to seq that the next are gone.
func overtaken(seq int64, start db.AuditStart) error {
	return fmt.Errorf("the rows just after %d are gone: %s. Only a backup has them now. For the rest, export after %s",
		seq, Trimming(start), Head{Seq: start.Seq, MAC: start.MAC})
}
