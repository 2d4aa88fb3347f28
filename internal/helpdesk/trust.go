package helpdesk

import (
	"cmp"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/mail"
)

func checkTrust(j *job) error {
	if j.standing().Held() {
		return account.Refuse("", "The account is held, so a passkey on it may be someone else's. "+
			"Deal with the hold first.")
	}
	passkey, err := choosePasskey(waitingPasskeys(j.tx, j.user), j.Passkey)
	return cmp.Or(err, only(passkey != nil))
}

// trust ends a passkey's wait.
func trust(j *job) error {
	passkey, err := choosePasskey(waitingPasskeys(j.tx, j.user), j.Passkey)
	if passkey == nil {
		return err
	}
	passkey.Trusted = true
	j.tx.DB.SaveMethod(passkey)
	j.tx.Announce(mail.PasskeyTrusted, j.user, "Passkey "+IdentifyPasskey(*passkey))
	j.outcome.Passkey = *passkey
	return nil
}

// IdentifyPasskey is its label, beginning with the number that --passkey takes.
func IdentifyPasskey(m factor.Method) string {
	return strings.TrimPrefix(factor.Label(m), "no. ")
}

func waitingPasskeys(tx *account.Transaction, user *account.User) []factor.Method {
	return slices.DeleteFunc(tx.DB.Methods(user.ID), func(m factor.Method) bool { return !factor.Waiting(m, tx.Now) })
}

// choosePasskey never guesses between several, since one of them may be a thief's.
func choosePasskey(waiting []factor.Method, id factor.MethodID) (*factor.Method, error) {
	var list strings.Builder
	for _, m := range waiting {
		if m.ID == id || id == 0 && len(waiting) == 1 {
			return &m, nil
		}
		list.WriteString("\n  passkey " + IdentifyPasskey(m))
	}
	switch {
	case len(waiting) == 0:
		return nil, nil
	case id != 0:
		return nil, account.Refuse("", "Passkey %d is not one that waits on this account. These do:%s", id, &list)
	}
	return nil, account.Refuse("", "%d passkeys wait, and one may be someone else's. Ask the user when they added "+
		"theirs, and give its number as --passkey:%s", len(waiting), &list)
}
