// Package password is the seam to a system that keeps people's passwords, such as PeopleSoft or a directory, and the
// guard that keeps a slow one from holding up the portal.
package password

import (
	"context"
	"errors"
)

// Source says whether a password is right. It must never store or log one.
type Source interface {
	// Name is the source's value of MFA_PASSWORDS.
	Name() string
	// Ask sends a password, exactly as given, to be checked. It keeps to ctx's deadline. An error means that there is
	// no answer to go by; it wraps ErrNotSent if the password certainly did not reach the source.
	Ask(ctx context.Context, oprid, password string) (Answer, error)
	// Check finds out whether the source can be reached and trusted, without anyone's password.
	Check(ctx context.Context) error
}

// ErrNotSent marks a fault that came before the password left, and so cost its account no attempt at the source.
var ErrNotSent = errors.New("the password was not sent")

// Verdict is how we read a source's answer.
type Verdict string

// The verdicts.
const (
	Wrong Verdict = "wrong" // also an account that the source has locked or disabled, or does not know
	Right Verdict = "right"
	// Expiring is a right password that the source says will soon expire.
	Expiring Verdict = "expiring"
	// Restricted is an account that may not sign in at this hour or by this route. It costs no attempt.
	Restricted Verdict = "restricted"
	// MustChange is a right password that lets nobody in until it has been changed at the source.
	MustChange Verdict = "must-change"
)

// Answer is what a source said.
type Answer struct {
	Verdict Verdict
	// Why tells an operator what came back, and why it was read so. It holds no password, token or cookie's value.
	Why string
	// Unchecked means that the source answered early, without checking the password: it has no such account, or
	// refuses that one whatever is typed.
	Unchecked bool
}
