package roster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster/format"
)

// read copies the file's rows to the backlog, and notes what only the whole file can show.
func (r *run) read(ctx context.Context, file *io.SectionReader) error {
	t, err := format.Open(file)
	if err != nil {
		return err
	}
	r.header = t.Header
	r.result = Result{Format: t.Format, Ignored: t.Header.Ignored, Remarks: t.Remarks}
	claims := eAuthClaims{first: map[digest]claim{}, shared: map[string][2]int{}}
	r.sharedEAuthIDs = claims.shared
	var count, hidden int
	err = t.Walk(func(next format.Row) error {
		if next.Number <= r.header.Number || r.header.Repeats(next) {
			return nil
		}
		count++
		if count > format.MaxRows {
			return format.ErrTooManyRows
		}
		if err := r.checkEnding(ctx, next); err != nil {
			return err
		}
		if count%batchRows == 0 {
			r.progress("Reading", count, t.Rows)
		}
		if next.Hidden {
			hidden++
			r.result.Warnings.add(r.note(next, "", "The row is hidden in the spreadsheet, and counts like any other."))
		}
		key := r.header.Key(next)
		claims.note(account.OneLine(r.header.Value(next, "eauth_id")), key, next.Number)
		return cmp.Or(ctx.Err(), r.rows.add(recordOf(key, next)))
	})
	if hidden > 0 {
		r.remark("The spreadsheet has %s, read along with the rest. To leave a row out, delete it.",
			policy.Count(hidden, "hidden row"))
	}
	r.result.Rows = count
	switch {
	case err != nil:
		return err
	case r.NotEmpty && count == 0:
		return account.Refuse("", "The roster has no rows.")
	case r.FewerThan > 0 && count >= r.FewerThan:
		return account.Refuse("", "The roster has %s, and the query is limited to %s, so it may be cut short. "+
			"Raise maxrows.", policy.Count(count, "row"), format.Grouped(r.FewerThan))
	}
	return nil
}

// checkEnding looks at a last row with no line break after it. Many tools write one, but so does a broken download.
func (r *run) checkEnding(ctx context.Context, last format.Row) error {
	if !last.Unended {
		return nil
	}
	cutShort := account.Refuse("", "The file seems cut short: it stops part-way through row %d. "+
		"Export it again or, if it is whole, put a line break after that row.", last.Number)
	if len(last.Cells) < len(r.header.Cells) {
		return cutShort
	}
	col, free := r.header.FreeColumn(len(last.Cells) - 1)
	if !free {
		return nil
	}
	key := r.header.Key(last)
	cell := last.Cells[len(last.Cells)-1]
	return r.accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, r.actor, account.Admin); err != nil {
			return err
		}
		whole := ""
		if stored := tx.DB.UsersByKeys([]string{key})[key]; stored != nil {
			whole = col.Get(&stored.Profile)
		}
		if whole != cell && strings.HasPrefix(whole, cell) {
			return cutShort
		}
		if whole != cell {
			r.remark("The file ends with no line break. Check that row %d is whole, and is the last.", last.Number)
		}
		return nil
	})
}

func (r *run) remark(text string, args ...any) {
	r.result.Remarks = append(r.result.Remarks, fmt.Sprintf(text, args...))
}

// recordOf puts a row's damage and fault before its cells.
func recordOf(key string, r format.Row) record {
	var damage []byte
	if len(r.Damage) > 0 {
		damage, _ = json.Marshal(r.Damage) // numbers and texts always marshal
	}
	return record{key, r.Number, append([]string{string(damage), r.Fault}, r.Cells...)}
}

func rowOf(r record) (format.Row, error) {
	found := format.Row{Number: r.number, Fault: r.texts[1], Cells: r.texts[2:]}
	if r.texts[0] == "" {
		return found, nil
	}
	return found, json.Unmarshal([]byte(r.texts[0]), &found.Damage)
}

// digest stands for a text, and keeps a million of them small.
type digest [12]byte

func digestOf(parts ...string) digest {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return digest(sum[:len(digest{})])
}

// eAuthClaims finds the eAuth IDs that the file gives to more than one person.
type eAuthClaims struct {
	first  map[digest]claim
	shared map[string][2]int
}

type claim struct {
	key digest
	row int32
}

func (c eAuthClaims) note(id, key string, row int) {
	if id == "" {
		return
	}
	first, seen := c.first[digestOf(id)]
	switch {
	case !seen:
		c.first[digestOf(id)] = claim{digestOf(key), int32(row)}
	case first.key != digestOf(key):
		c.shared[id] = [2]int{int(first.row), row}
	}
}
