package account

import (
	"cmp"
	"fmt"
	"strings"

	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// Create adds an account. It has no password yet.
func (tx *Transaction) Create(p Profile) (*User, error) {
	p, err := CheckProfile(p)
	if err != nil {
		return nil, err
	}
	return tx.CreateChecked(p, tx.DB.UserByKey(Key(p.OPRID)))
}

// CreateChecked is Create for a caller that has had the profile from CheckProfile, and has looked up its User ID in
// this transaction. other is what that found.
func (tx *Transaction) CreateChecked(p Profile, other *User) (*User, error) {
	if other != nil {
		return nil, errTaken(other)
	}
	if err := tx.CheckEAuthID(p.EAuthID); err != nil {
		return nil, err
	}
	user := &User{Profile: p, Key: Key(p.OPRID), CreatedAt: tx.Now, Findable: !tx.Bulk, Pulled: tx.Actor == Roster}
	tx.noteDisabling(user)
	tx.DB.AddUser(user)
	if user.Findable {
		tx.DB.AddTerms(searchTerms(user.ID, p))
	}
	tx.Record(audit.AccountAdded, user, strings.Join(Traits(p), ", "))
	return user, nil
}

func errTaken(by *User) error {
	return Refuse("oprid", "The User ID %s is taken. User IDs that differ only in case count as the same.", by.OPRID)
}

// noteDisabling follows a change to whether the account is disabled.
func (tx *Transaction) noteDisabling(user *User) {
	user.DisabledBy, user.DisabledAt, user.ErasedAt = "", 0, 0
	if user.Disabled {
		user.DisabledBy, user.DisabledAt = tx.Disabler, tx.leavingTime()
	}
}

// Traits words a profile's role and flags.
func Traits(p Profile) []string {
	traits := []string{RoleTitle(p.Role)}
	if p.System {
		traits = []string{"System account"}
	}
	if p.PIV {
		traits = append(traits, "PIV-enabled")
	}
	if p.Disabled {
		traits = append(traits, "Disabled")
	}
	return traits
}

// CheckEAuthID refuses an eAuth ID that an account already has.
func (tx *Transaction) CheckEAuthID(id string) error {
	if id == "" {
		return nil
	}
	other := tx.DB.UserByEAuthID(id)
	if other != nil {
		return Refuse("eauth_id", "That eAuth ID already belongs to %s.", other.OPRID)
	}
	return nil
}

// Update changes an account's profile, all but its OPRID, and announces each change. An equal profile changes nothing.
func (tx *Transaction) Update(user *User, p Profile) error {
	old := user.Profile
	p.OPRID = old.OPRID
	p, err := CheckProfile(p)
	if SameAddress(p.Email, old.Email) {
		p.Email = old.Email
	}
	if err != nil || p == old {
		return err
	}
	if p.EAuthID != old.EAuthID {
		if err := tx.CheckEAuthID(p.EAuthID); err != nil {
			return err
		}
	}
	wasInDoubt := user.InDoubt
	former, doubt := weigh(user, p, tx.Now)
	user.Former, user.InDoubt = former, doubt || wasInDoubt

	if p.Role != old.Role {
		user.Former.Withheld = ""
	}
	user.Profile = p
	if p.Disabled != old.Disabled {
		tx.noteDisabling(user)
	}
	if old.Disabled && !p.Disabled && tx.Disabler == "" {
		user.Pulled = false // staff want it whether or not the roster has it, until a pull lists it again
	}
	if !p.PIV {
		user.ExemptUntil = 0
	}
	tx.DB.SaveUser(user)
	if p.Name != old.Name || p.Email != old.Email || p.EmplID != old.EmplID {
		tx.DB.RemoveTerms(searchTerms(user.ID, old))
		tx.DB.AddTerms(searchTerms(user.ID, p))
	}
	if p.PIV != old.PIV || p.System != old.System || p.Disabled != old.Disabled || p.EAuthID != old.EAuthID ||
		p.Email != old.Email {
		tx.revokeAccess(user, EndedChanged, 0)
	}
	if tx.Bulk {
		tx.disputeReturns(user, old)
	}
	tx.announceChanges(user, old)
	switch {
	case doubt && !wasInDoubt:
		tx.beginDoubt(user, p)
	case wasInDoubt && !doubt:
		tx.endDoubt(user, former.Profile, "The change was undone")
	}
	return nil
}

func (tx *Transaction) announceChanges(user *User, old Profile) {
	if user.Name != old.Name {
		tx.Record(audit.ProfileChanged, user, "Name: "+fromTo(old.Name, user.Name))
	}
	if user.EmplID != old.EmplID {
		tx.Record(audit.ProfileChanged, user, "Employee ID: "+fromTo(old.EmplID, user.EmplID))
	}
	for _, c := range noticesOf(old, user.Profile) {
		tx.announce(c.topic, user, c.detail, User{Profile: old})
	}
}

// change is one that an account's owner is told of.
type change struct {
	topic  mail.Topic
	detail string
}

func noticesOf(old, now Profile) (changes []change) {
	add := func(changed bool, topic mail.Topic, detail string) {
		if changed {
			changes = append(changes, change{topic, detail})
		}
	}
	add(now.Email != old.Email, mail.EmailChanged, fromTo(old.Email, now.Email))
	add(now.Role != old.Role, mail.RoleChanged, fromTo(RoleTitle(old.Role), RoleTitle(now.Role)))
	add(now.EAuthID != old.EAuthID, mail.EAuthIDChanged, fromTo(old.EAuthID, now.EAuthID))
	add(now.PIV != old.PIV, mail.PIVChanged, nowOrNoLonger(now.PIV, "PIV-enabled"))
	add(now.System != old.System, mail.SystemChanged, nowOrNoLonger(now.System, "a system account"))
	add(now.Disabled && !old.Disabled, mail.Disabled, "")
	add(!now.Disabled && old.Disabled, mail.Enabled, "")
	return changes
}

func fromTo(old, now string) string {
	return fmt.Sprintf("From %s to %s", cmp.Or(old, "none"), cmp.Or(now, "none"))
}

func nowOrNoLonger(on bool, state string) string {
	if on {
		return "Now " + state
	}
	return "No longer " + state
}
