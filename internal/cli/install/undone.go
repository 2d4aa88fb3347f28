package install

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// A restore brings back the leavers, and the stolen passwords and phones, that were shut out after the backup. So it
// lists those accounts from the audit record that it replaces, for the operator to shut out again.

// Undone is the way in which some accounts had been shut out since a backup.
type Undone string

// The ways, each of which has a list.
const (
	UndoneDisabled Undone = "disabled"
	UndoneHeld     Undone = "held"
	UndoneReset    Undone = "reset"
	UndoneErased   Undone = "erased"
	// UndoneEdited is for staff's other changes to who gets in. No one command repeats them.
	UndoneEdited Undone = "edited"
)

// UndoneList is a file with one User ID to a line, as the backup spells them.
type UndoneList struct {
	Undone
	Path  string
	Count int
}

// shutOut is an action's list, and the action that takes an account off it again, if any does.
type shutOut struct {
	list    Undone
	endedBy db.Action
}

// Nothing ends a containment here, since the backup has the password and methods that its recovery took away.
var shutOuts = map[db.Action]shutOut{
	db.Action(mail.Disabled):        {UndoneDisabled, db.Action(mail.Enabled)},
	audit.Doubted:                   {UndoneDisabled, audit.SamePerson},
	audit.Reissued:                  {list: UndoneDisabled},
	db.Action(mail.Held):            {UndoneHeld, db.Action(mail.Unlocked)},
	db.Action(mail.Reported):        {UndoneHeld, db.Action(mail.Unlocked)},
	db.Action(mail.Contained):       {list: UndoneHeld},
	db.Action(mail.MethodsReset):    {list: UndoneReset},
	db.Action(mail.PasswordRemoved): {list: UndoneReset},
	db.Action(mail.PasswordSuspect): {list: UndoneReset},
	db.Action(mail.RoleChanged):     {list: UndoneEdited},
	db.Action(mail.SystemChanged):   {list: UndoneEdited},
	db.Action(mail.PIVChanged):      {list: UndoneEdited},
	db.Action(mail.EAuthIDChanged):  {list: UndoneEdited},
	db.Action(mail.EmailChanged):    {list: UndoneEdited},
	db.Action(mail.Renamed):         {list: UndoneEdited},
	db.Action(mail.ExemptionEnded):  {list: UndoneEdited},
	audit.Erased:                    {UndoneErased, db.Action(mail.Enabled)},
}

// heldInBackup needs no list of its own, unless repeating a reset would lift the hold.
var heldInBackup = shutOut{endedBy: db.Action(mail.Unlocked)}

// preparedBackup is a backup's copy that is ready to take the database's place.
type preparedBackup struct {
	store *db.Store
	// last is its newest event from before the restore began.
	last db.Event
}

// undone compares it with the database that it replaces.
func (b preparedBackup) undone(ctx context.Context, replaced *db.Store) (lists map[Undone][]string, err error) {
	var actions []db.Action
	for action, s := range shutOuts {
		actions = append(actions, action, s.endedBy)
	}
	standing := map[string]map[shutOut]bool{}
	err = replaced.Read(ctx, func(newer *db.Tx) error {
		return b.store.Read(ctx, func(backup *db.Tx) error {
			for _, event := range newer.AccountEventsSince(&b.last, actions) {
				user := inBackup(backup, newer, event)
				if user == nil {
					continue
				}
				if standing[user.OPRID] == nil {
					standing[user.OPRID] = map[shutOut]bool{heldInBackup: account.StandingOf(user, 0).Held()}
				}
				maps.DeleteFunc(standing[user.OPRID], func(s shutOut, _ bool) bool { return s.endedBy == event.Action })
				if s, shuts := shutOuts[event.Action]; shuts {
					standing[user.OPRID][s] = true
				}
			}
			return nil
		})
	})
	lists = map[Undone][]string{}
	for _, oprid := range slices.Sorted(maps.Keys(standing)) {
		for s := range standing[oprid] {
			lists[s.list] = append(lists[s.list], oprid)
			if s.list == UndoneReset && standing[oprid][heldInBackup] {
				lists[UndoneHeld] = append(lists[UndoneHeld], oprid)
			}
		}
	}
	return lists, err
}

// inBackup finds the account that an event was about, which may have been renamed since. It is nil for a newer one.
func inBackup(backup, newer *db.Tx, event db.AccountEvent) *account.User {
	key := account.Key(event.OPRID)
	id, createdAt := newer.HolderOf(event.OPRID, key, event.At)
	if user := backup.User(id); user != nil && user.CreatedAt == createdAt {
		return user
	}
	return backup.UserByKey(key)
}

// listUndone writes the lists to the data folder. A database that cannot be read is no reason to stay down, since that
// is what backups are for.
func (d Data) listUndone(ctx context.Context, r Restoration, b preparedBackup, place location) error {
	replaced, _, err := place.connect(ctx)
	var lists map[Undone][]string
	if err == nil {
		lists, err = b.undone(ctx, replaced)
		err = errors.Join(err, replaced.Close())
	}
	if err != nil {
		r.OnUnreadable(err)
		return ctx.Err()
	}
	// In the order in which they are to be repeated, since a reset lifts a hold.
	for _, way := range []Undone{UndoneDisabled, UndoneReset, UndoneHeld, UndoneErased, UndoneEdited} {
		oprids := slices.Compact(lists[way])
		if len(oprids) == 0 {
			continue
		}
		path := filepath.Join(d.DataDir, fmt.Sprintf("restore-%s-%s.txt", d.now().UTC().Format(stampFormat), way))
		if err := os.WriteFile(path, []byte(strings.Join(oprids, "\n")+"\n"), 0o600); err != nil {
			return fmt.Errorf(
				"nothing was restored, because the accounts to shut out again could not be listed: %w",
				err,
			)
		}
		r.OnUndone(UndoneList{way, path, len(oprids)})
	}
	return nil
}
