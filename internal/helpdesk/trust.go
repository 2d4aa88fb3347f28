package helpdesk

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/mail"
)

// TrustPasskey ends the wait of the passkey with an ID or, given zero, of the only one that waits. It returns that
// passkey, or nil if none waits. Only an operator may: staff can be talked into it, and their accounts stolen.
func (s *Service) TrustPasskey(
	ctx context.Context,
	oprid string,
	id factor.MethodID,
	note Note,
) (*factor.Method, error) {
	var passkey *factor.Method
	trust := func(tx *account.Transaction, user *account.User) error {
		text, err := note.text()
		if err != nil {
			return err
		}
		if user.Hold != "" {
			return account.Refuse("", "The account is held, so a passkey on it may be someone else's. "+
				"Deal with the hold first.")
		}
		passkey, err = choosePasskey(waitingPasskeys(tx, user), id)
		if passkey == nil {
			return err
		}
		passkey.Trusted = true
		tx.DB.SaveMethod(passkey)
		tx.Record(audit.Noted, user, text)
		tx.Announce(mail.PasskeyTrusted, user, "Passkey "+IdentifyPasskey(*passkey))
		return nil
	}
	err := s.actOnUser(ctx, account.Operator, account.Admin, oprid, trust)
	if err != nil {
		return nil, err
	}
	return passkey, nil
}

// IdentifyPasskey tells one passkey from another. It leaves out the name, which a thief would choose to mislead.
func IdentifyPasskey(m factor.Method) string {
	return fmt.Sprintf("%d, added %s", m.ID, mail.Central(m.CreatedAt.Time()))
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
