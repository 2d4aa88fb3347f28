package account

import (
	"context"
	"net/netip"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/trustelem/zxcvbn"
	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/mail"
)

const (

	// A whole agency can share one address, so this only stops a flood.
	addressFailures = 1000
	addressWindow   = 15 * time.Minute

	// A password that zxcvbn expects within this many guesses is a common one, or a small twist on one.
	fewestGuesses = 1e7
	// zxcvbn slows sharply with length, and a longer password is judged well enough by its start.
	judgedLength = 64
)

// PasswordLength counts characters as the rules do.
func PasswordLength(password string) int { return utf8.RuneCountInString(norm.NFC.String(password)) }

// HashNewPassword refuses a password that the account may not have, and otherwise hashes it.
func (s *Service) HashNewPassword(ctx context.Context, p Profile, password string) (string, error) {
	password = norm.NFC.String(password)
	if err := checkPassword(p, password); err != nil {
		return "", err
	}
	return s.HashPassword(ctx, password)
}

// HashPassword hashes a password as it is.
func (s *Service) HashPassword(ctx context.Context, password string) (string, error) {
	return s.Hasher.Hash(ctx, norm.NFC.String(password))
}

// VerifyPassword checks a password against a stored hash, which may be empty.
func (s *Service) VerifyPassword(ctx context.Context, stored, password string) (bool, error) {
	return s.Hasher.Verify(ctx, stored, norm.NFC.String(password))
}

// UpgradeHash replaces a hash that the password has just matched with one of today's scheme and cost.
func (s *Service) UpgradeHash(ctx context.Context, oprid, old, password string) error {
	hash, err := s.HashPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
		user := tx.DB.UserByKey(Key(oprid))
		if user != nil && user.PasswordHash == old {
			user.PasswordHash = hash
			tx.DB.SaveUser(user)
		}
		return nil
	})
}

func checkPassword(p Profile, password string) error {
	const field, advice = "password", "Try four or more unrelated words."
	least := limit.MinPassword
	runes := []rune(password)
	if p.System {
		least = limit.MinSystemPassword
	}
	withoutID := strings.ReplaceAll(strings.ToUpper(password), Key(p.OPRID), "")
	switch {
	case !utf8.ValidString(password) || strings.ContainsAny(password, "\x00\r\n"):
		return Refuse(field, "A password must be one line of UTF-8 text.")
	case len(runes) < least:
		return Refuse(field, "That password is too short. Use at least %d characters.", least)
	case len(runes) > limit.MaxPassword:
		return WithinLength(field, "That password", password, limit.MaxPassword)
	case utf8.RuneCountInString(withoutID) < 8:
		return Refuse(field, "That password is little more than the User ID. %s", advice)
	}
	context := []string{strings.ToLower(p.OPRID), strings.ToLower(p.Email), "empowhr", "usda"}
	if zxcvbn.PasswordStrength(string(runes[:min(len(runes), judgedLength)]), context).Guesses < fewestGuesses {
		return Refuse(field, "That password is too common or too easy to guess. %s", advice)
	}
	return nil
}

// SetPassword stores a new hash, voids password links, and ends every session but keep.
func (tx *Transaction) SetPassword(user *User, hash string, keep db.SessionID) {
	tx.replacePassword(user, hash, keep)
	tx.Announce(mail.PasswordChanged, user, "")
}

// RemovePassword leaves the account with none.
func (tx *Transaction) RemovePassword(user *User) {
	tx.replacePassword(user, "", 0)
	tx.Announce(mail.PasswordRemoved, user, "")
}

func (tx *Transaction) replacePassword(user *User, hash string, keep db.SessionID) {
	user.PasswordHash = hash
	user.PasswordFailures = 0
	user.PasswordLockedUntil = 0
	tx.DB.SaveUser(user)
	tx.DB.RemovePasswordLinks(user.ID)
	tx.EndSessions(user, EndedChanged, keep)
}

// CountWrongPassword counts a failure toward the password lock. Guesses during a lock do not prolong it.
func (tx *Transaction) CountWrongPassword(user *User) {
	if tx.Now < user.PasswordLockedUntil || user.PasswordHash == "" || user.Disabled {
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

// CheckAddress refuses an address that has failed too often.
func (tx *Transaction) CheckAddress(address string) error {
	if tx.DB.Tally(addressTally(address), tx.Now) >= addressFailures {
		return Refuse("", "Too many sign-ins from your network have failed. "+
			"Wait %s and try again, or %s.", limit.Minutes(addressWindow), CallNCC)
	}
	return nil
}

// CountAddressFailure counts a failure against the actor's address.
func (tx *Transaction) CountAddressFailure() {
	tx.DB.AddToTally(addressTally(tx.Actor.Address), tx.Now, tx.Now.Add(addressWindow))
}

// addressTally takes an IPv6 /64 as one address, since one host can use all of it.
func addressTally(address string) string {
	ip, err := netip.ParseAddr(address)
	if err == nil && ip.Unmap().Is6() {
		address = netip.PrefixFrom(ip, 64).Masked().String()
	}
	return "address " + address
}
