// Package audit keeps the record of who did what to whom, when, and from where.
// Each row carries a keyed hash of itself and of the row before, so an edit without the key shows.
//
// Rows from before a rotation keep their retired key's hashes. The mark at the end of the chain must be made with the
// key in use, and through the chain it vouches for them all, so a retired key can neither alter nor add a row.
package audit

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strconv"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/secret"
)

const (
	rowPurpose  secret.Purpose = "audit row"
	headPurpose secret.Purpose = "audit head"

	batch = 2000
)

// chain puts events at the end of the record. Nobody else may be doing the same.
func chain(tx *db.Tx, keys *secret.Ring, events []db.Event) { AppendWithNewKey(tx, keys, keys, events) }

// AppendWithNewKey hands the chain over from one key to the next, with events that the next one signs. No server may be
// running, and no event waiting.
func AppendWithNewKey(tx *db.Tx, old, keys *secret.Ring, events []db.Event) {
	if len(events) == 0 {
		return
	}
	head := tx.AuditHead()
	// After a head that fails its check, the chain must break for good, or the next row would vouch for a forgery. So
	// that row follows from something that whoever wrote the head could not choose.
	sound := head.Seq == 0 || old.Matches(head.Tag, headPurpose, string(head.MAC))
	if !sound {
		head.MAC = secret.Random(sha256.Size)
	}
	for i := range events {
		event := &events[i]
		event.Seq = head.Seq + 1
		event.MAC = keys.Hash(rowPurpose, covered(head.MAC, event)...)
		head.Seq = event.Seq
		head.MAC = event.MAC
	}
	head.Tag = keys.Hash(headPurpose, string(head.MAC))
	tx.AppendEvents(events, head)
}

// rowChecker checks rows in order. Once it has met one under the key in use, it takes none under a retired key.
type rowChecker struct {
	keys    *secret.Ring
	rotated bool
}

// follows reports whether a row was chained after the row that has this hash.
func (c *rowChecker) follows(previous []byte, e *db.Event) bool {
	parts := covered(previous, e)
	if c.keys.Matches(e.MAC, rowPurpose, parts...) {
		c.rotated = true
		return true
	}
	return !c.rotated && c.keys.MatchesAnyKey(e.MAC, rowPurpose, parts...)
}

// covered lists what a row's hash is made from. Stored rows depend on its order, and on a missing session adding
// nothing.
func covered(previous []byte, e *db.Event) []string {
	parts := []string{string(previous), strconv.FormatInt(e.Seq, 10), strconv.FormatInt(int64(e.At), 10),
		string(e.Action), e.Actor, e.Subject, e.Address, e.Detail}
	if e.Session != 0 {
		parts = append(parts, SessionLabel(e.Session))
	}
	return parts
}

// SessionLabel names a session in the record and the log. It says nothing of the cookie, and is empty for no session.
func SessionLabel(id db.SessionID) string {
	if id == 0 {
		return ""
	}
	return "s" + strconv.FormatInt(int64(id), 10)
}

// Head identifies a row and, through the chain, all rows before it.
type Head struct {
	Seq int64
	MAC []byte
}

func (h Head) String() string { return fmt.Sprintf("%d:%x", h.Seq, h.MAC) }

// HeadForm matches what Head.String writes.
var HeadForm = regexp.MustCompile(`^(0:|\d+:[0-9a-f]{64})$`)
