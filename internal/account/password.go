package account

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/trustelem/zxcvbn"
	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const (
	// A password that zxcvbn expects within this many guesses is a common one, or a small twist on one.
	fewestGuesses = 1e7
	// zxcvbn slows sharply with length, and a longer password is judged well enough by its start.
	judgedLength = 64
	// replacedKept is how many earlier passwords become suspect along with the present one.
	replacedKept = 3
)

// PasswordLength counts characters as the rules do.
func PasswordLength(password string) int { return utf8.RuneCountInString(norm.NFC.String(password)) }

// HashNewPassword refuses a password that the account may not have, and otherwise hashes it.
func (s *Service) HashNewPassword(ctx context.Context, user *User, password string) (string, error) {
	if s.Passwords.KeptOutside(user.Profile) {
		return "", ErrKeptOutside
	}
	password = norm.NFC.String(password)
	if err := checkNewPassword(user.Profile, password); err != nil {
		return "", err
	}
	for suspect := range strings.FieldsSeq(user.SuspectPasswords) {
		same, err := s.Hasher.Verify(ctx, suspect, password)
		if err != nil {
			return "", err
		}
		if same {
			return "", Refuse("password", "Someone else may know that password, so it cannot be used again. "+
				"Choose a new one.")
		}
	}
	return s.HashPassword(ctx, password)
}

// HashPassword hashes a password as it is.
func (s *Service) HashPassword(ctx context.Context, password string) (string, error) {
	return s.Hasher.Hash(ctx, norm.NFC.String(password))
}

func checkNewPassword(p Profile, password string) error {
	const field, advice = "password", "Try four or more unrelated words."
	least := policy.MinPassword
	runes := []rune(password)
	if p.System {
		least = policy.MinSystemPassword
	}
	withoutID := strings.ReplaceAll(strings.ToUpper(password), Key(p.OPRID), "")
	switch {
	case !utf8.ValidString(password) || strings.ContainsAny(password, "\x00\r\n"):
		return Refuse(field, "A password must be one line of UTF-8 text.")
	case len(runes) < least:
		return Refuse(field, "That password is too short. Use at least %d characters.", least)
	case len(runes) > policy.MaxPassword:
		return WithinLength(field, "That password", password, policy.MaxPassword)
	case utf8.RuneCountInString(withoutID) < 8:
		return Refuse(field, "That password is little more than the User ID. %s", advice)
	}
	context := []string{strings.ToLower(p.OPRID), strings.ToLower(p.Email), "empowhr", "usda"}
	strength := zxcvbn.PasswordStrength(string(runes[:min(len(runes), judgedLength)]), context)
	if strength.Guesses < fewestGuesses {
		return Refuse(field, "That password is too common or too easy to guess. %s", advice)
	}
	return nil
}

// StorePassword stores a hash and tells nobody. It is for a new account.
func (tx *Transaction) StorePassword(user *User, hash string) {
	user.PasswordHash = hash
	user.PasswordByOperator = hash != "" && tx.Actor == Operator
	tx.DB.SaveUser(user)
}

// SetPassword stores a new hash, voids password links, ends every session but keep, and forgets every browser but the
// actor's.
func (tx *Transaction) SetPassword(user *User, hash string, keep db.SessionID) {
	tx.replacePassword(user, hash, keep)
	tx.forgetOtherBrowsers(user)
	tx.Announce(mail.PasswordChanged, user, "")
}

// CanRemovePassword reports whether RemovePassword has anything to do. A password that a source keeps can become
// suspect again at any time, since we never learn whether it was changed.
func (tx *Transaction) CanRemovePassword(user *User) bool {
	if !tx.Passwords.KeptOutside(user.Profile) {
		return user.PasswordHash != ""
	}
	justTold := tx.DB.CountMessages(user.ID, db.Topic(mail.PasswordSuspect), tx.Now.Add(-DoubleClick)) > 0
	return !user.IssuedCodeOnly || !justTold
}

// refusePasswordFromNow keeps the account's portal password from being chosen again, and the ones just before it,
// since a thief may have changed the one that they stole. The caller saves the user.
func refusePasswordFromNow(user *User) {
	for hash := range strings.FieldsSeq(user.ReplacedPasswords + user.PasswordHash) {
		if !strings.Contains(user.SuspectPasswords, hash) {
			user.SuspectPasswords += hash + "\n"
		}
	}
}

// RemovePassword leaves the account with no portal password, and flags one that a source keeps.
func (tx *Transaction) RemovePassword(user *User) {
	refusePasswordFromNow(user)
	tx.replacePassword(user, "", 0)
	if tx.flagOutsidePassword(user) {
		tx.Announce(mail.PasswordSuspect, user, "")
	} else {
		tx.Announce(mail.PasswordRemoved, user, "")
	}
}

func (tx *Transaction) replacePassword(user *User, hash string, keep db.SessionID) {
	replaced := strings.Fields(user.ReplacedPasswords + user.PasswordHash)
	user.ReplacedPasswords = strings.Join(replaced[max(0, len(replaced)-replacedKept):], "\n") + "\n"
	tx.forgetWrongPasswords(user)
	tx.StorePassword(user, hash)
	tx.revokeAccess(user, EndedChanged, keep)
}
