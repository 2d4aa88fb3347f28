package account

import (
	"cmp"
	"fmt"
	"strings"

	"empowhr-mfa/db"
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
		return nil, Refuse("oprid", "The User ID %s is taken. "+
			"User IDs that differ only in case count as the same.", other.OPRID)
	}
	if err := tx.CheckEAuthID(p.EAuthID); err != nil {
		return nil, err
	}
	user := &User{Profile: p, Key: Key(p.OPRID), CreatedAt: tx.Now, Findable: !tx.Bulk, DisabledBy: tx.disabler(p)}
	tx.DB.AddUser(user)
	if user.Findable {
		tx.DB.AddTerms(searchTerms(user.ID, p))
	}
	tx.Record(audit.AccountAdded, user, strings.Join(Traits(p), ", "))
	return user, nil
}

func (tx *Transaction) disabler(p Profile) db.Disabler {
	if p.Disabled {
		return tx.Disabler
	}
	return ""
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
	user.Profile = p
	if p.Disabled != old.Disabled {
		user.DisabledBy = tx.disabler(p)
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
		tx.EndSessions(user, EndedChanged, 0)
		tx.DB.RemovePasswordLinks(user.ID)
	}
	tx.announceChanges(user, old)
	return nil
}

func (tx *Transaction) announceChanges(user *User, old Profile) {
	if user.Name != old.Name {
		tx.Record(audit.ProfileChanged, user, "Name: "+fromTo(old.Name, user.Name))
	}
	if user.EmplID != old.EmplID {
		tx.Record(audit.ProfileChanged, user, "Employee ID: "+fromTo(old.EmplID, user.EmplID))
	}
	announce := func(changed bool, topic mail.Topic, detail string) {
		if changed {
			tx.announce(topic, user, detail, User{Profile: old})
		}
	}
	announce(user.Email != old.Email, mail.EmailChanged, fromTo(old.Email, user.Email))
	announce(user.Role != old.Role, mail.RoleChanged, fromTo(RoleTitle(old.Role), RoleTitle(user.Role)))
	announce(user.EAuthID != old.EAuthID, mail.EAuthIDChanged, fromTo(old.EAuthID, user.EAuthID))
	announce(user.PIV != old.PIV, mail.PIVChanged, nowOrNoLonger(user.PIV, "PIV-enabled"))
	announce(user.System != old.System, mail.SystemChanged, nowOrNoLonger(user.System, "a system account"))
	announce(user.Disabled && !old.Disabled, mail.Disabled, "")
	announce(!user.Disabled && old.Disabled, mail.Enabled, "")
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
