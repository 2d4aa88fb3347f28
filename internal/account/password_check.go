package account

import (
	"context"
	"time"

	"golang.org/x/text/unicode/norm"
)

// HasPassword reports whether the account has a password to sign in with. One that a source keeps is taken to exist.
func (tx *Transaction) HasPassword(user *User) bool {
	return tx.Passwords.KeptOutside(user.Profile) || tx.Passwords.usableHash(user) != ""
}

// usableHash is the stored hash, if it may sign the account in. With an outside source, what an employee once chose
// must not become the only step of an account that a roster has since made a system account.
func (p PasswordPolicy) usableHash(user *User) string {
	if user == nil || p.Outside && (!user.System || !user.PasswordByOperator) {
		return ""
	}
	return user.PasswordHash
}

// PasswordCheck is the answer to "is this password right". Finding out is slow, so it happens outside any transaction,
// and the answer is acted on inside one.
type PasswordCheck struct {
	Right bool
	// Expiring is a right password that should soon be changed. MustChange is one that has to be changed first, and
	// Restricted one that its source does not allow here or now. Those two are not Right.
	Expiring, MustChange, Restricted bool
	// Unchecked means that the source would have said the same of any password.
	Unchecked bool
	// AtSource means that an outside source answered. A wrong password has then been recorded and counted already.
	AtSource bool
	// Why is the source's answer, for an operator.
	Why string

	against string // the hash that was stored at the time
}

// CheckPassword says whether a password is that of user, the account that oprid names. For a nil user, or one with no
// password, it takes as long and says no.
func (s *Service) CheckPassword(
	ctx context.Context, actor Actor, oprid string, user *User, password string,
) (PasswordCheck, error) {
	if !s.Passwords.Outside {
		return s.checkHash(ctx, user, password)
	}
	if user == nil || !user.System {
		return s.checkAtSource(ctx, actor, oprid, user, password)
	}
	began := time.Now()
	check, err := s.checkHash(ctx, user, password)
	if err == nil && !check.Right {
		// Only the time is borrowed: this account's answer does not depend on the source.
		_ = s.Passwords.Source.Pretend(ctx, began)
	}
	return check, err
}

func (s *Service) checkHash(ctx context.Context, user *User, password string) (check PasswordCheck, err error) {
	if user != nil {
		check.against = user.PasswordHash
	}
	check.Right, err = s.Hasher.Verify(ctx, s.Passwords.usableHash(user), norm.NFC.String(password))
	return check, err
}

// Outdated reports whether the password that counts has been changed or hashed again since the check.
func (c PasswordCheck) Outdated(user *User) bool {
	if c.AtSource {
		return user.System
	}
	return user.PasswordHash != c.against
}

// UpgradeHash hashes a password that has just proved right again, if its stored hash is not of today's scheme and cost.
func (s *Service) UpgradeHash(ctx context.Context, oprid string, check PasswordCheck, password string) error {
	if check.AtSource || !s.Hasher.Outdated(check.against) {
		return nil
	}
	hash, err := s.HashPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.CommitForAccount(ctx, Portal, func(tx *Transaction) error {
		user := tx.DB.UserByKey(Key(oprid))
		if user != nil && !check.Outdated(user) {
			user.PasswordHash = hash
			tx.DB.SaveUser(user)
		}
		return nil
	})
}
