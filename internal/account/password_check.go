package account

import (
	"context"

	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/internal/limit"
	"empowhr-mfa/mail"
)

// HasPassword reports whether the account has a password to sign in with.
func (tx *Transaction) HasPassword(user *User) bool { return user.PasswordHash != "" }

// PasswordCheck is the answer to "is this password right". Finding out is slow, so it happens outside any transaction,
// and the answer is acted on inside one.
type PasswordCheck struct {
	Right bool

	against string // the hash that was stored at the time
}

// CheckPassword says whether a password is the account's. For a nil user, or one with no password, it does the same
// work and says no.
func (s *Service) CheckPassword(ctx context.Context, user *User, password string) (check PasswordCheck, err error) {
	if user != nil {
		check.against = user.PasswordHash
	}
	check.Right, err = s.Hasher.Verify(ctx, check.against, norm.NFC.String(password))
	return check, err
}

// Outdated reports whether the account's password has been changed or hashed again since the check.
func (c PasswordCheck) Outdated(user *User) bool { return user.PasswordHash != c.against }

// UpgradeHash hashes a password that has just proved right again, if its stored hash is not of today's scheme and cost.
func (s *Service) UpgradeHash(ctx context.Context, oprid string, check PasswordCheck, password string) error {
	if !s.Hasher.Outdated(check.against) {
		return nil
	}
	hash, err := s.HashPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
		user := tx.DB.UserByKey(Key(oprid))
		if user != nil && !check.Outdated(user) {
			tx.StorePassword(user, hash)
		}
		return nil
	})
}

// CountWrongPassword counts a failure toward the password lock. Guesses during a lock do not prolong it.
func (tx *Transaction) CountWrongPassword(user *User) {
	if tx.Now < user.PasswordLockedUntil || !tx.HasPassword(user) || user.Disabled {
		return
	}
	user.PasswordFailures++
	if user.PasswordFailures >= limit.PasswordFailures {
		user.PasswordFailures = 0
		user.PasswordLockedUntil = tx.Now.Add(limit.PasswordLock)
		tx.Announce(mail.PasswordLocked, user, "")
	}
	tx.DB.SaveUser(user)
}
