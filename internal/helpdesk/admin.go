package helpdesk

import (
	"cmp"
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// edited is the profile that an Edit asks for.
func (j *job) edited() account.Profile {
	profile := j.Profile
	profile.OPRID = j.user.OPRID
	profile.Disabled = j.user.Disabled
	return profile
}

func checkEdit(j *job) error {
	profile, err := account.CheckProfile(j.edited())
	return cmp.Or(err, only(profile != j.user.Profile))
}

func edit(j *job) error { return j.update(j.edited()) }

// update changes the profile. Changing a disputed value settles the dispute.
func (j *job) update(profile account.Profile) error {
	tx, user := j.tx, j.user
	before := user.Profile
	return j.keepingWayIn(func() error {
		if err := tx.Update(user, profile); err != nil {
			return err
		}
		for _, dispute := range tx.OpenDisputes(user) {
			if *account.FieldOf(&user.Profile, dispute.Field) != *account.FieldOf(&before, dispute.Field) {
				tx.Settle(user, &dispute)
			}
		}
		return nil
	})
}

// keepingWayIn makes a change, and sends a link to choose a password if that leaves the user in need of one.
func (j *job) keepingWayIn(change func() error) error {
	next := j.tx.NextStep(j.user)
	if err := change(); err != nil {
		return err
	}
	if j.tx.NextStep(j.user) != next {
		j.tx.OfferPassword(j.user)
	}
	return nil
}

// checkDisable has something to do on an account that an import disabled: no import may then enable it.
func checkDisable(j *job) error { return only(!j.user.Disabled || j.user.DisabledBy != "") }

func disable(j *job) error {
	if j.user.Disabled {
		j.tx.Record(db.Action(mail.Disabled), j.user, "The roster had disabled it, and can no longer enable it")
	}
	j.user.DisabledBy = ""
	j.tx.DB.SaveUser(j.user)
	profile := j.user.Profile
	profile.Disabled = true
	return j.tx.Update(j.user, profile)
}

func checkEnable(j *job) error { return only(j.user.Disabled) }

func enable(j *job) error {
	profile := j.user.Profile
	profile.Disabled = false
	return j.update(profile)
}

func checkEndSessions(j *job) error {
	return only(len(j.tx.DB.OpenSessions(j.user.ID)) > 0 || j.tx.PendingPersonalEmail(j.user) != "")
}

func endSessions(j *job) error {
	signedIn := len(j.tx.SignedInSessions(j.user))
	j.tx.EndSessions(j.user, account.EndedByOthers, 0)
	if signedIn > 0 {
		j.tx.Announce(mail.SessionsEnded, j.user, policy.Count(signedIn, "browser"))
	} else {
		j.tx.Record(db.Action(mail.SessionsEnded), j.user, "No browser was signed in; whatever was pending is void")
	}
	return nil
}

func checkExempt(j *job) error {
	gap := j.tx.Now.Add(time.Duration(j.Days) * policy.Day).Sub(j.user.ExemptUntil)
	return cmp.Or(account.CheckExemption(j.user, j.Days), only(gap < 0 || gap >= j.again()))
}

func exempt(j *job) error { return j.tx.Exempt(j.user, j.Days) }

func checkEndExemption(j *job) error { return only(j.tx.Now < j.user.ExemptUntil) }

func endExemption(j *job) error {
	j.tx.EndExemption(j.user)
	return nil
}

// Ruling is an administrator's answer to a dispute.
type Ruling struct {
	Field account.Field
	// Value is the right one: what the field holds now, or what it held before.
	Value string
}

func checkSettle(j *job) error {
	dispute := j.tx.OpenDispute(j.user, j.Ruling.Field)
	value := *account.FieldOf(&j.user.Profile, j.Ruling.Field)
	switch {
	case dispute == nil && (j.Ruling.Value == value || len(j.tx.OpenDisputes(j.user)) == 0):
		return errNothingToDo
	case dispute == nil:
		return account.Refuse("", "That is not in dispute. It may have been settled a moment ago.")
	case j.Ruling.Value != value && j.Ruling.Value != dispute.Former:
		return account.Refuse("", "The %s is now %s, and before the dispute it was %s. Choose one of those.",
			account.FieldTitle(j.Ruling.Field), cmp.Or(value, "none"), cmp.Or(dispute.Former, "none"))
	}
	return nil
}

func settle(j *job) error {
	dispute := j.tx.OpenDispute(j.user, j.Ruling.Field)
	profile := j.user.Profile
	*account.FieldOf(&profile, j.Ruling.Field) = j.Ruling.Value
	if err := j.tx.Update(j.user, profile); err != nil {
		return err
	}
	j.tx.Settle(j.user, dispute)
	j.tx.OfferPassword(j.user)
	return nil
}

// PasswordOrder hashes a password for an account, which is too slow to do inside the order's transaction.
func (s *Service) PasswordOrder(ctx context.Context, oprid, password string) (Order, error) {
	file, err := s.Open(ctx, account.Operator, oprid)
	if err != nil {
		return Order{}, err
	}
	hash, err := s.Accounts.HashNewPassword(ctx, file.User, password)
	return Order{Task: SetPassword, Hash: hash}, err
}

func setPassword(j *job) error {
	j.tx.SetPassword(j.user, j.Hash, 0)
	return nil
}
