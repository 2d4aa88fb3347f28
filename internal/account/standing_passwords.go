package account

import (
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// Wrong passwords from unknown browsers share the account's count, and each known browser has its own. A source counts
// them all together, so for its passwords we do too. Known browsers then share one try during each lock. A wrong one
// stays on the account's count, where it shows that the try is spent.

// passwordCount is the one that the actor's wrong passwords go to.
type passwordCount struct {
	failures    *int
	lockedUntil *db.Instant
	where       string // for the notice of a lock
	save        func()
}

func (tx *Transaction) passwordCount(user *User) passwordCount {
	if !tx.Passwords.KeptOutside(user.Profile) {
		if b := tx.knownBrowser(user); b != nil {
			const where = ", in a browser that has signed in before"
			return passwordCount{
				&b.PasswordFailures,
				&b.PasswordLockedUntil,
				where,
				func() { tx.DB.SaveKnownBrowser(b) },
			}
		}
	}
	return passwordCount{&user.PasswordFailures, &user.PasswordLockedUntil, "", func() { tx.DB.SaveUser(user) }}
}

// PasswordLock is how much longer password sign-in is locked in the actor's browser, or zero.
func (tx *Transaction) PasswordLock(user *User) time.Duration {
	wait := max(0, tx.passwordCount(user).lockedUntil.Sub(tx.Now))
	if wait > 0 && tx.sourceTryIsLeft(user) && tx.knownBrowser(user) != nil {
		return 0
	}
	return wait
}

// sourceTryIsLeft is asked during a lock.
func (tx *Transaction) sourceTryIsLeft(user *User) bool {
	return tx.Passwords.KeptOutside(user.Profile) && user.PasswordFailures == 0
}

// sourceTriesLeft is how many passwords may be at the source at once, of an account that hears them.
func (tx *Transaction) sourceTriesLeft(user *User) int {
	if tx.Now < user.PasswordLockedUntil {
		return 1
	}
	return max(1, tx.Passwords.Limit()-user.PasswordFailures)
}

// HearsPassword reports whether the actor's right password would count. It is answered like a wrong one if not.
func (tx *Transaction) HearsPassword(user *User) bool {
	return !user.Disabled && tx.PasswordLock(user) == 0
}

// CountWrongPassword counts the actor's failure toward a password lock. Guesses during a lock do not prolong it.
func (tx *Transaction) CountWrongPassword(user *User) {
	if user.Disabled || !tx.HasPassword(user) {
		return
	}
	count := tx.passwordCount(user)
	locked := tx.Now < *count.lockedUntil
	if locked && !tx.sourceTryIsLeft(user) {
		return
	}
	*count.failures++
	if limit := tx.Passwords.Limit(); !locked && *count.failures >= limit {
		*count.failures = 0
		*count.lockedUntil = tx.Now.Add(policy.PasswordLock)
		tx.Announce(mail.PasswordLocked, user, policy.Count(limit, "failed attempt")+" in a row"+count.where)
	}
	count.save()
}

// NoteRightPassword starts the actor's count of wrong ones again.
func (tx *Transaction) NoteRightPassword(user *User) {
	if count := tx.passwordCount(user); *count.failures > 0 {
		*count.failures = 0
		count.save()
	}
}

// forgetWrongPasswords also ends their locks, in every browser. The caller saves the user.
func (tx *Transaction) forgetWrongPasswords(user *User) {
	user.PasswordFailures = 0
	user.PasswordLockedUntil = 0
	tx.DB.ClearKnownBrowsers(user.ID)
}

// PasswordLocks is what wrong passwords have done to an account, in all browsers.
type PasswordLocks struct {
	// Unknown is how much longer unknown browsers are locked out, and Known the longest that any known one is by its
	// own count.
	Unknown, Known time.Duration
	// Open counts the known browsers whose password would be heard.
	Open int

	counting bool
}

// PasswordLocks is for staff, whose own browser makes no difference.
func (tx *Transaction) PasswordLocks(user *User) PasswordLocks {
	locks := PasswordLocks{Unknown: max(0, user.PasswordLockedUntil.Sub(tx.Now)), counting: user.PasswordFailures > 0}
	browsers := tx.DB.KnownBrowsers(user.ID, tx.Now)
	if tx.Passwords.KeptOutside(user.Profile) {
		if locks.Unknown == 0 || tx.sourceTryIsLeft(user) {
			locks.Open = len(browsers)
		}
		return locks
	}
	for _, b := range browsers {
		locks.Known = max(locks.Known, b.PasswordLockedUntil.Sub(tx.Now))
		locks.counting = locks.counting || b.PasswordFailures > 0
		if b.PasswordLockedUntil <= tx.Now {
			locks.Open++
		}
	}
	return locks
}
