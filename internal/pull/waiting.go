package pull

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/roster"
)

// batchChanges keeps each transaction short, since sign-ins wait for it.
const batchChanges = 500

// ErrNotWaiting means that an approval names nothing that is on the list now.
var ErrNotWaiting = account.Refuse("", "That was approved already, or the list has changed since you saw it.")

// Waiting is a change that needs approval. Its ID is a digest of it.
type Waiting struct {
	ID string
	roster.Change
}

// Group is the changes that wait for one reason. Its ID is a digest of theirs.
type Group struct {
	ID, Why string
	Changes []Waiting
}

func digest(content []byte) string { return fmt.Sprintf("%.16x", sha256.Sum256(content)) }

// replaceWaiting writes only what differs, withdrawals first.
func (s *Service) replaceWaiting(ctx context.Context, h holder, changes []roster.Change) error {
	var withdrawn map[string]string
	err := s.read(ctx, account.Roster, func(tx *account.Transaction) { withdrawn = tx.DB.WaitingChanges() })
	if err != nil {
		return err
	}
	added := map[string]string{}
	for _, change := range changes {
		// Rows shift between pulls. All that matters here is whether the account has one.
		change.Row = min(change.Row, 1)
		content, err := json.Marshal(change)
		if err != nil {
			return err
		}
		id := digest(content)
		if withdrawn[id] == "" {
			added[id] = string(content)
		}
		delete(withdrawn, id)
	}
	err = h.inBatches(ctx, withdrawn, func(tx *db.Tx, id, _ string) { tx.RemoveWaitingChange(id) })
	if err != nil {
		return err
	}
	return h.inBatches(ctx, added, (*db.Tx).AddWaitingChange)
}

func (h holder) inBatches(ctx context.Context, all map[string]string, write func(tx *db.Tx, id, content string)) error {
	for batch := range slices.Chunk(slices.Sorted(maps.Keys(all)), batchChanges) {
		err := h.write(ctx, func(tx *account.Transaction, _ *db.Pull) {
			for _, id := range batch {
				write(tx.DB, id, all[id])
			}
		})
		if err != nil {
			return err
		}
		time.Sleep(account.BatchGap)
	}
	return nil
}

// Groups lists every change that waits.
func (s *Service) Groups(ctx context.Context, actor account.Actor) ([]Group, error) {
	var stored map[string]string
	if err := s.read(ctx, actor, func(tx *account.Transaction) { stored = tx.DB.WaitingChanges() }); err != nil {
		return nil, err
	}
	byReason := map[string][]Waiting{}
	for id, content := range stored {
		next := Waiting{ID: id}
		if err := json.Unmarshal([]byte(content), &next.Change); err != nil {
			return nil, fmt.Errorf("read a waiting change: %w", err)
		}
		byReason[next.Why] = append(byReason[next.Why], next)
	}
	var groups []Group
	for _, why := range slices.Sorted(maps.Keys(byReason)) {
		changes := byReason[why]
		slices.SortFunc(changes, func(a, b Waiting) int {
			return cmp.Or(cmp.Compare(a.After.OPRID, b.After.OPRID), cmp.Compare(a.ID, b.ID))
		})
		var ids []byte
		for _, change := range changes {
			ids = append(ids, change.ID...)
		}
		groups = append(groups, Group{ID: digest(ids), Why: why, Changes: changes})
	}
	return groups, nil
}

func named(groups []Group, id string) []Waiting {
	for _, group := range groups {
		if group.ID == id {
			return group.Changes
		}
		at := slices.IndexFunc(group.Changes, func(w Waiting) bool { return w.ID == id })
		if at >= 0 {
			return group.Changes[at : at+1]
		}
	}
	return nil
}

// Approval is what came of one.
type Approval struct {
	Applied int
	Skipped []roster.Note
}

// Approve applies the change, or the group, with this ID. A change to the actor's own account goes on waiting.
func (s *Service) Approve(ctx context.Context, actor account.Actor, id string) (Approval, error) {
	var approval Approval
	groups, err := s.Groups(ctx, actor)
	if err != nil {
		return approval, err
	}
	changes := named(groups, id)
	if changes == nil {
		return approval, ErrNotWaiting
	}
	// A second click drops the first request, which must still finish.
	ctx = context.WithoutCancel(ctx)
	for batch := range slices.Chunk(changes, batchChanges) {
		before := approval
		err := s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
			approval = before
			return approval.apply(tx, batch)
		})
		if err != nil {
			return Approval{}, err
		}
		time.Sleep(account.BatchGap)
	}
	return approval, s.Accounts.Index(ctx, 0, func(int) {})
}

func (a *Approval) apply(tx *account.Transaction, batch []Waiting) error {
	var changes []roster.Change
	for _, next := range batch {
		if tx.Actor.ID != 0 && next.Key() == account.Key(tx.Actor.Name) {
			const own = "Another administrator must approve a change to your own account."
			a.Skipped = append(a.Skipped, roster.Note{OPRID: next.After.OPRID, Text: own})
		} else if tx.DB.RemoveWaitingChange(next.ID) {
			changes = append(changes, next.Change)
		}
	}
	outcome, err := roster.Apply(tx, changes, false)
	a.Applied += len(changes) - len(outcome.Skipped)
	for _, note := range outcome.Skipped {
		note.Row = 0
		a.Skipped = append(a.Skipped, note)
	}
	return err
}
