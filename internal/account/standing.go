package account

import (
	"encoding/hex"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// Standing is what stops an account, at one instant. This file says what it allows, standing_events.go what changes it,
// and standing_passwords.go both for the password lock, which depends on the browser. Nothing else reads or sets a lock
// or a hold.
type Standing struct {
	user *User
	now  db.Instant
}

// StandingOf follows later changes to the user.
func StandingOf(user *User, now db.Instant) Standing { return Standing{user, now} }

// Standing is the account's now.
func (tx *Transaction) Standing(user *User) Standing { return Standing{user, tx.Now} }

// Hold is why an account waits for staff. It is empty if it does not.
type Hold = db.Hold

// The holds.
const (
	HoldLocks     = db.HoldLocks
	HoldReported  = db.HoldReported
	HoldContained = db.HoldContained
)

// Remedy is what staff do about a hold. Each lifts all that the ones before it do.
type Remedy int

// The remedies.
const (
	NoRemedy Remedy = iota
	// NewPassword shuts out someone who had the password and no method.
	NewPassword
	// Judgement is staff's word that the account is the owner's again: an unlock, or a reset with the password.
	Judgement
	// FullRecovery removes every method, the password and the personal address.
	FullRecovery
)

// needs is the least that lifts each hold, and so also says which is the graver.
var needs = map[Hold]Remedy{HoldLocks: NewPassword, HoldReported: Judgement, HoldContained: FullRecovery}

// Hold is empty if there is none.
func (s Standing) Hold() Hold { return s.user.Hold }

// Held reports whether the account waits for staff.
func (s Standing) Held() bool { return s.user.Hold != "" }

// Frozen reports whether a hold stops everything: every session and sign-in, and every link that grants anything. One
// for too many locks does not, or a stranger with the password could put the owner out.
func (s Standing) Frozen() bool { return s.Held() && s.user.Hold != HoldLocks }

// InDoubt reports whether the account may have passed to another person.
func (s Standing) InDoubt() bool { return s.user.InDoubt }

// CheckOwnerKnown refuses, in words for staff, what cannot be done without knowing whose the account is.
func (s Standing) CheckOwnerKnown() error {
	return refuseIf(s.InDoubt(), "", "This account may have passed to another person. "+
		"An administrator must first say whose it is.")
}

// Closed reports whether nobody may be signed in to the account.
func (s Standing) Closed() bool { return s.user.Disabled || s.Frozen() || s.InDoubt() }

// Outlasts reports whether the account would still be held after a remedy.
func (s Standing) Outlasts(remedy Remedy) bool { return remedy < needs[s.user.Hold] }

// CodeLock is how much longer the second step is locked, or zero.
func (s Standing) CodeLock() time.Duration { return max(0, s.user.CodeLockedUntil.Sub(s.now)) }

// CodeFailures counts the second step's since its last success or lock.
func (s Standing) CodeFailures() int { return s.user.CodeFailures }

// Restrained reports whether the account has a hold, a lock or a count of failures.
func (tx *Transaction) Restrained(user *User) bool {
	s, passwords := tx.Standing(user), tx.PasswordLocks(user)
	return s.Held() || s.CodeLock() > 0 || user.CodeFailures+user.CodeLocks > 0 ||
		passwords.Unknown > 0 || passwords.Known > 0 || passwords.counting
}

// CheckSecondStep refuses an account whose second step is locked or held.
func (s Standing) CheckSecondStep() error {
	switch {
	case s.InDoubt():
		return RefuseSignIn("The account may have passed to another person",
			"The details of this account have changed, and an administrator must confirm them. For help, %s.", CallNCC)
	case s.Held():
		return RefuseSignIn("The account is on hold",
			"Your account is on hold to protect it. To sign in again, %s.", CallNCC)
	case s.CodeLock() > 0:
		return RefuseSignIn("The second step is locked",
			"Your second step is locked after %d failed attempts. Try again in %s, or %s.",
			policy.CodeFailures, policy.Minutes(s.CodeLock()), CallNCC)
	}
	return nil
}

// PasswordSuspect reports whether someone else may know a password that the account still has. We never learn when a
// source's is changed, so that one stays suspect until a set-up code from staff has opened the wizard.
func (tx *Transaction) PasswordSuspect(user *User) bool {
	flagged := user.IssuedCodeOnly && tx.Passwords.KeptOutside(user.Profile)
	return flagged || user.Hold == HoldContained && tx.HasPassword(user)
}

const versionPurpose secret.Purpose = "account as staff saw it"

// Version names all that staff weigh before they act on an account: who it is, its standing, and its ways in. It leaves
// out counts of failures and sessions, which change by the minute.
func (tx *Transaction) Version(user *User) string {
	parts := []string{
		fmt.Sprintf("%d %#v", user.ID, user.Profile),
		string(user.Hold),
		user.PasswordHash,
		user.PersonalEmail,
		fmt.Sprint(user.InDoubt, user.IssuedCodeOnly, user.ExemptUntil, user.PasswordLockedUntil, user.CodeLockedUntil),
	}
	if wait := tx.PasswordLocks(user).Known; wait > 0 {
		parts = append(parts, fmt.Sprint("known browser ", tx.Now.Add(wait)))
	}
	for _, method := range tx.DB.Methods(user.ID) {
		parts = append(parts, fmt.Sprint("method ", method.ID))
	}
	for _, dispute := range tx.OpenDisputes(user) {
		parts = append(parts, fmt.Sprint("dispute ", dispute.ID))
	}
	for _, report := range tx.reports(user) {
		parts = append(parts, fmt.Sprint("report ", report.At))
	}
	return hex.EncodeToString(tx.Keys.Hash(versionPurpose, parts...)[:12])
}
