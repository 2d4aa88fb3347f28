package account

import (
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// MaxExemptionDays is the longest a PIV exemption may run.
const MaxExemptionDays = 30

// Exempt lets a PIV-enabled user sign in with a password and a second step for some days.
func (a *Action) Exempt(user *User, days int) error {
	switch {
	case !user.PIV || user.Disabled:
		return Refuse("", "Only an enabled, PIV-enabled account can have a PIV exemption.")
	case days < 1 || days > MaxExemptionDays:
		return Refuse("days", "Enter a number of days from 1 to %d.", MaxExemptionDays)
	}
	user.ExemptUntil = a.Now.Add(time.Duration(days) * 24 * time.Hour)
	a.SaveUser(user)
	a.Announce(mail.ExemptionGranted, user, "Until "+mail.Central(user.ExemptUntil.Time()))
	if user.PasswordHash == "" && a.NoPasswordLink(user) == nil {
		purpose := db.LinkInvite
		if len(a.Methods(user.ID)) > 0 {
			purpose = db.LinkReset
		}
		a.sendInvitation(user, purpose)
	}
	return nil
}

// EndExemption makes the PIV card required again, and ends the sessions that did without it.
func (a *Action) EndExemption(user *User) {
	if user.ExemptUntil == 0 {
		return
	}
	user.ExemptUntil = 0
	a.SaveUser(user)
	a.RemovePasswordLinks(user.ID)
	for _, session := range a.OpenSessions(user.ID) {
		if session.Proof != db.ProofPIV {
			a.EndSession(session.ID, EndedNeedsPIV)
		}
	}
	a.Announce(mail.ExemptionEnded, user, "")
}
