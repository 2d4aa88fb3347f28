package roster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

// read copies the file's rows to the backlog, and notes what only the whole file can show.
func (r *run) read(ctx context.Context, file *io.SectionReader) error {
	t, err := openTable(file)
	if err != nil {
		return err
	}
	defer func() { _ = t.close() }()
	twice := t.header.twice
	if twice != nil {
		return account.Refuse("", "Row %d: the columns %q and %q mean the same. Keep one.",
			t.header.number, twice[0], twice[1])
	}
	r.header = t.header
	r.result = Result{Format: t.format, Ignored: t.header.ignored, Remarks: t.remarks}
	claims := eAuthClaims{first: map[digest]claim{}, shared: map[string][2]int{}}
	r.sharedEAuthIDs = claims.shared
	var count, hidden int
	err = t.walk(func(next row) error {
		// Exports that were joined end to end repeat their header.
		if next.number <= r.header.number || slices.Equal(next.cells, r.header.cells) {
			return nil
		}
		count++
		if count > MaxRows {
			return errTooManyRows
		}
		if err := r.checkEnding(ctx, next); err != nil {
			return err
		}
		if count%batchRows == 0 {
			r.progress("Reading", count, t.rows)
		}
		if next.hidden {
			hidden++
			r.result.Warnings.add(r.note(next, "", "The row is hidden in the spreadsheet, and counts like any other."))
		}
		key := r.header.key(next)
		claims.note(account.OneLine(r.header.value(next, "eauth_id")), key, next.number)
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
			"Raise maxrows.", policy.Count(count, "row"), grouped(r.FewerThan))
	}
	return nil
}

// checkEnding looks at a last row with no line break after it. Many tools write one, but so does a broken download.
func (r *run) checkEnding(ctx context.Context, last row) error {
	if !last.unended {
		return nil
	}
	cutShort := account.Refuse("", "The file seems cut short: it stops part-way through row %d. "+
		"Export it again or, if it is whole, put a line break after that row.", last.number)
	if len(last.cells) < len(r.header.cells) {
		return cutShort
	}
	i := slices.Index(r.header.places, len(last.cells)-1)
	if i < 0 || !columns[i].free {
		return nil
	}
	key := r.header.key(last)
	cell := last.cells[len(last.cells)-1]
	return r.accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, r.actor, account.Admin); err != nil {
			return err
		}
		whole := ""
		if stored := tx.DB.UsersByKeys([]string{key})[key]; stored != nil {
			whole = columns[i].get(&stored.Profile)
		}
		if whole != cell && strings.HasPrefix(whole, cell) {
			return cutShort
		}
		if whole != cell {
			r.remark("The file ends with no line break. Check that row %d is whole, and is the last.", last.number)
		}
		return nil
	})
}

func (r *run) remark(format string, args ...any) {
	r.result.Remarks = append(r.result.Remarks, fmt.Sprintf(format, args...))
}

// recordOf puts a row's damage, if it has any, before its cells.
func recordOf(key string, r row) record {
	var damage []byte
	if len(r.damage) > 0 {
		damage, _ = json.Marshal(r.damage) // numbers and texts always marshal
	}
	return record{key, r.number, append([]string{string(damage)}, r.cells...)}
}

func rowOf(r record) (row, error) {
	found := row{number: r.number, cells: r.texts[1:]}
	if r.texts[0] == "" {
		return found, nil
	}
	return found, json.Unmarshal([]byte(r.texts[0]), &found.damage)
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
