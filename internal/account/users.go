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
func (a *Action) Create(p Profile) (*User, error) {
	p, err := CheckProfile(p)
	if err != nil {
		return nil, err
	}
	if other := a.UserByKey(Key(p.OPRID)); other != nil {
		return nil, Refuse("oprid", "The User ID %s is taken. User IDs that differ only in case count as the same.", other.OPRID)
	}
	if err := a.CheckEAuthID(p.EAuthID); err != nil {
		return nil, err
	}
	user := &User{Profile: p, Key: Key(p.OPRID), CreatedAt: a.Now, Findable: !a.Bulk}
	if a.AddUser(user); user.Findable {
		a.AddTerms(searchTerms(user.ID, p))
	}
	a.Record(audit.AccountAdded, user, strings.Join(Traits(p), ", "))
	return user, nil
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
func (a *Action) CheckEAuthID(id string) error {
	if id == "" {
		return nil
	}
	if other := a.UserByEAuthID(id); other != nil {
		return Refuse("eauth_id", "That eAuth ID already belongs to %s.", other.OPRID)
	}
	return nil
}

// Update changes an account's profile, all but its OPRID, and announces each change. An equal profile changes nothing.
func (a *Action) Update(user *User, p Profile) error {
	old := user.Profile
	p.OPRID = old.OPRID
	p, err := CheckProfile(p)
	if err != nil || p == old {
		return err
	}
	if p.EAuthID != old.EAuthID {
		if err := a.CheckEAuthID(p.EAuthID); err != nil {
			return err
		}
	}
	user.Profile = p
	if !p.PIV {
		user.ExemptUntil = 0
	}
	a.SaveUser(user)
	if p.Name != old.Name || p.Email != old.Email || p.EmplID != old.EmplID {
		a.RemoveTerms(searchTerms(user.ID, old))
		a.AddTerms(searchTerms(user.ID, p))
	}
	if p.PIV != old.PIV || p.System != old.System || p.Disabled != old.Disabled || p.EAuthID != old.EAuthID || p.Email != old.Email {
		a.EndSessions(user, EndedChanged, 0)
		a.RemovePasswordLinks(user.ID)
	}
	a.announceChanges(user, old)
	return nil
}

func (a *Action) announceChanges(user *User, old Profile) {
	if user.Name != old.Name {
		a.Record(audit.ProfileChanged, user, "Name: "+fromTo(old.Name, user.Name))
	}
	if user.EmplID != old.EmplID {
		a.Record(audit.ProfileChanged, user, "Employee ID: "+fromTo(old.EmplID, user.EmplID))
	}
	announce := func(changed bool, topic mail.Topic, detail string) {
		if !changed {
			return
		}
		a.Announce(topic, user, detail)
		// The old address hears of everything changed along with it, or changing both at once would hide the rest.
		if old.Email != user.Email {
			a.email(user, old.Email, topic, detail, db.LinkReport, linkLife)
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
