package factor

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const (
	maxFailures = 5
	lockTime    = 15 * time.Minute
	maxLocks    = 5
	codeDigits  = 6

	answerPurpose secret.Purpose = "refused answer"
)

// ErrLockedOut is the fifth failure. The attempt's session has been ended.
var ErrLockedOut = errors.New("the second step is now locked")

// CheckLock refuses a user whose second step is locked or held.
func CheckLock(user *db.User, now db.Instant) error {
	switch {
	case user.Hold != "":
		return account.Bar("The account is on hold", "Your account is on hold to protect it. To sign in again, %s.", account.CallNCC)
	case now < user.CodeLockedUntil:
		return account.Bar("The second step is locked", "Your second step is locked after %d failed attempts. Try again in %s, or %s.",
			maxFailures, account.Minutes(user.CodeLockedUntil.Sub(now)), account.CallNCC)
	}
	return nil
}

// ParseCode reads six digits of any script, among any spaces, dashes and invisible marks.
func ParseCode(typed string) (code string, ok bool) {
	var digits strings.Builder
	for _, r := range typed {
		if digit, is := phone.Digit(r); is {
			digits.WriteRune(digit)
		} else if !phone.Filler(r) {
			return "", false
		}
	}
	return digits.String(), digits.Len() == codeDigits
}

// Judge checks an answer to the attempt's challenge and, if it is right, spends it. It returns the method that was
// proved, which is not yet stored if the challenge was to set one up. Whatever it returns is to be committed.
func (s *Service) Judge(t *Attempt, typed string) (*Method, error) {
	c := t.Challenge
	if err := CheckLock(t.User, t.Now); err != nil {
		return nil, err
	}
	if !s.Works(c.Kind) {
		return nil, account.Refuse("", "%s is no longer offered. Select Back and start again.", Title(c.Kind))
	}
	answer, err := parseAnswer(c.Kind, typed)
	if err != nil {
		return nil, err
	}
	// The answer just refused is refused again unjudged, or repeating it would be a free guess at a later time step.
	if t.Keys.Matches(c.RefusedHash, answerPurpose, answer) {
		return nil, wrongAnswer(t)
	}
	method := s.prove(t, answer)
	if method == nil {
		return nil, fail(t, answer)
	}
	t.Void()
	succeed(t)
	return method, nil
}

func parseAnswer(kind Kind, typed string) (string, error) {
	switch kind {
	case Passkey:
		if typed == "" {
			return "", account.Refuse("", "Your browser gave no passkey. Try again, or use another method.")
		}
		return typed, nil
	case Recovery:
		if code, ok := parseRecoveryCode(typed); ok {
			return code, nil
		}
		return "", account.Refuse("code", "Enter one recovery code: 16 letters and digits, like XXXX-XXXX-XXXX-XXXX. This did not count as an attempt.")
	default:
		if code, ok := ParseCode(typed); ok {
			return code, nil
		}
		return "", account.Refuse("code", "Enter the 6 digits of your verification code. This did not count as an attempt.")
	}
}

// prove returns the method that the answer is right for, with its use noted, or nil.
func (s *Service) prove(t *Attempt, answer string) *Method {
	c := t.Challenge
	method := &Method{UserID: t.User.ID, Kind: c.Kind, Label: c.Label, Sealed: c.Sealed, CreatedAt: t.Now}
	if c.MethodID != 0 {
		if method = find(t.Methods(t.User.ID), c.MethodID); method == nil {
			return nil
		}
	}
	var right bool
	switch c.Kind {
	case SMS, Voice:
		right = provePhone(t, method, answer)
	case App:
		right = proveApp(t, method, answer)
	case Passkey:
		right = s.provePasskey(t, method, answer)
	case Recovery:
		right = proveRecovery(t, method, answer)
	}
	if !right {
		return nil
	}
	if method.LastUsedAt = t.Now; method.ID != 0 {
		t.SaveMethod(method)
	}
	return method
}

func succeed(t *Attempt) {
	user := t.User
	if user.CodeFailures == 0 && user.CodeLocks == 0 {
		return
	}
	if user.CodeFailures > 0 && !bytes.Equal(user.FailingBrowser, t.Session.BrowserKey) {
		t.Announce(mail.FailuresCleared, user, account.Count(user.CodeFailures, "failed attempt"))
	}
	user.CodeFailures, user.CodeLocks, user.FailingBrowser = 0, 0, nil
	t.SaveUser(user)
}

func fail(t *Attempt, answer string) error {
	user := t.User
	defer t.SaveUser(user)
	if user.CodeFailures == 0 {
		user.FailingBrowser = t.Session.BrowserKey
	} else if !bytes.Equal(user.FailingBrowser, t.Session.BrowserKey) {
		user.FailingBrowser = nil
	}
	user.CodeFailures++
	t.Record(audit.CodeFailed, user, fmt.Sprintf("%s, attempt %d of %d", Title(t.Challenge.Kind), user.CodeFailures, maxFailures))
	if user.CodeFailures >= maxFailures {
		lock(t)
		return ErrLockedOut
	}
	t.Challenge.RefusedHash = t.Keys.Hash(answerPurpose, answer)
	t.PutChallenge(t.Challenge)
	return wrongAnswer(t)
}

// lock ends this session and every pending sign-in. Browsers already signed in stay so, or a stranger with the
// password could sign the owner out at will.
func lock(t *Attempt) {
	user, topic, why := t.User, mail.CodeLocked, account.EndedLocked
	user.CodeFailures, user.FailingBrowser, user.CodeLockedUntil = 0, nil, t.Now.Add(lockTime)
	if user.CodeLocks++; user.CodeLocks >= maxLocks {
		user.Hold, topic, why = db.HoldLocks, mail.Held, account.EndedHeld
	}
	for _, session := range t.OpenSessions(user.ID) {
		t.RemoveChallenge(session.ID)
		if session.Stage != db.StageActive || session.ID == t.Session.ID {
			t.EndSession(session.ID, why)
		}
	}
	t.Session.Ended = why
	t.Announce(topic, user, "")
}

func wrongAnswer(t *Attempt) error {
	field, advice := "code", "That code is not right. Enter the newest code we sent you."
	switch t.Challenge.Kind {
	case App:
		advice = "That code is not right, or was already used. Wait for your app to show a new one."
	case Recovery:
		advice = "That recovery code is not right, or was already used."
	case Passkey:
		field, advice = "", "That passkey was not accepted."
	case SMS, Voice:
	}
	return account.Refuse(field, "%s You have %s left. For help, %s.", advice,
		account.Count(maxFailures-t.User.CodeFailures, "attempt"), account.CallNCC)
}

// ClearLock lifts the second step's lock and its failure counts, and the hold that too many locks cause.
// The caller saves the user.
func ClearLock(user *db.User) {
	user.CodeFailures, user.CodeLocks, user.CodeLockedUntil, user.FailingBrowser = 0, 0, 0, nil
	if user.Hold == db.HoldLocks {
		user.Hold = ""
	}
}
