package factor

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const answerPurpose secret.Purpose = "refused answer"

// ErrLockedOut is the failure that locks the second step. The session has been ended.
var ErrLockedOut = errors.New("the second step is now locked")

// CheckLock refuses a user whose second step is locked or held.
func CheckLock(user *db.User, now db.Instant) error {
	switch {
	case user.Hold != "":
		return account.RefuseSignIn("The account is on hold",
			"Your account is on hold to protect it. To sign in again, %s.", account.CallNCC)
	case now < user.CodeLockedUntil:
		return account.RefuseSignIn("The second step is locked",
			"Your second step is locked after %d failed attempts. Try again in %s, or %s.",
			policy.CodeFailures, policy.Minutes(user.CodeLockedUntil.Sub(now)), account.CallNCC)
	}
	return nil
}

// ParseCode reads a code's digits in any script, among any spaces, dashes and invisible marks.
func ParseCode(typed string) (code string, ok bool) {
	var digits strings.Builder
	for _, r := range typed {
		digit, isDigit := phone.Digit(r)
		switch {
		case isDigit:
			digits.WriteRune(digit)
		case !phone.Filler(r):
			return "", false
		}
	}
	return digits.String(), digits.Len() == policy.CodeDigits
}

// CheckAnswer checks an answer to the step's challenge and, if it is right, spends it. It returns the method that
// was proved, which is not yet stored if the challenge was to set one up. Whatever it returns is to be committed.
func (s *Service) CheckAnswer(step *SecondStep, typed string) (*Method, error) {
	c := step.Challenge
	if err := CheckLock(step.User, step.Tx.Now); err != nil {
		return nil, err
	}
	if !s.Works(c.Kind) {
		return nil, account.Refuse("", "%s is no longer offered. Select Back and start again.", Title(c.Kind))
	}
	answer, err := parseAnswer(c.Kind, typed)
	if err != nil {
		return nil, err
	}
	// The answer just refused is refused again unchecked, or repeating it would be a free guess at a later time step.
	if step.Tx.Keys.Matches(c.RefusedHash, answerPurpose, answer) {
		return nil, wrongAnswer(step)
	}
	method, err := s.matchAnswer(step, answer)
	if err != nil {
		return nil, err
	}
	if method == nil {
		return nil, countFailure(step, answer)
	}
	step.VoidChallenge()
	clearFailures(step)
	return method, nil
}

// parseAnswer refuses what could not be a right answer, so that a slip of the hand is not counted as a failure.
func parseAnswer(kind Kind, typed string) (string, error) {
	const notCounted = "This did not count as an attempt."
	switch kind {
	case Passkey:
		if typed == "" {
			return "", account.Refuse("", "Your browser gave no passkey. Try again, or use another method.")
		}
		return typed, nil
	case Recovery:
		code, ok := parseRecoveryCode(typed)
		if !ok {
			example := inGroups(strings.Repeat("X", policy.RecoveryCodeLength))
			return "", account.Refuse("code", "Enter one recovery code: %d letters and digits, like %s. %s",
				policy.RecoveryCodeLength, example, notCounted)
		}
		return code, nil
	default:
		code, ok := ParseCode(typed)
		if !ok {
			return "", account.Refuse("code", "Enter the %d digits of your verification code. %s",
				policy.CodeDigits, notCounted)
		}
		return code, nil
	}
}

// matchAnswer returns the method that the answer is right for, with its use noted, or nil. An error refuses a
// right answer, which is no failure.
func (s *Service) matchAnswer(step *SecondStep, answer string) (*Method, error) {
	c := step.Challenge
	method := &Method{UserID: step.User.ID, Kind: c.Kind, Label: c.Label, Sealed: c.Sealed, CreatedAt: step.Tx.Now}
	if c.MethodID != 0 {
		method = findMethod(step.Tx.DB.Methods(step.User.ID), c.MethodID)
		if method == nil {
			return nil, nil
		}
	}
	var right bool
	switch c.Kind {
	case SMS, Voice:
		right = matchPhoneCode(step, method, answer)
	case App:
		right = matchAppCode(step, method, answer)
	case Passkey:
		right = s.matchPasskey(step, method, answer)
	case Recovery:
		right = matchRecoveryCode(step, method, answer)
	}
	if !right {
		return nil, nil
	}
	if s.Refuses(*method) {
		return nil, refuseSynced(step, method)
	}
	method.LastUsedAt = step.Tx.Now
	if method.ID != 0 {
		step.Tx.DB.SaveMethod(method)
	}
	return method, nil
}

// clearFailures tells the user if the failures were not all made in this browser: a stranger may have the password.
func clearFailures(step *SecondStep) {
	user := step.User
	if user.CodeFailures == 0 && user.CodeLocks == 0 {
		return
	}
	if user.CodeFailures > 0 && !bytes.Equal(user.FailingBrowser, step.Session.BrowserKey) {
		step.Tx.Announce(mail.FailuresCleared, user, policy.Count(user.CodeFailures, "failed attempt"))
	}
	user.CodeFailures = 0
	user.CodeLocks = 0
	user.FailingBrowser = nil
	step.Tx.DB.SaveUser(user)
}

func countFailure(step *SecondStep, answer string) error {
	if err := addFailure(step, Title(step.Challenge.Kind)); err != nil {
		return err
	}
	step.Challenge.RefusedHash = step.Tx.Keys.Hash(answerPurpose, answer)
	step.Tx.DB.PutChallenge(step.Challenge)
	return wrongAnswer(step)
}

// addFailure returns ErrLockedOut if this failure was the last allowed.
func addFailure(step *SecondStep, what string) error {
	user := step.User
	defer step.Tx.DB.SaveUser(user)
	if user.CodeFailures == 0 {
		user.FailingBrowser = step.Session.BrowserKey
	} else if !bytes.Equal(user.FailingBrowser, step.Session.BrowserKey) {
		user.FailingBrowser = nil
	}
	user.CodeFailures++
	detail := fmt.Sprintf("%s, attempt %d of %d", what, user.CodeFailures, policy.CodeFailures)
	step.Tx.Record(audit.CodeFailed, user, detail)
	if user.CodeFailures >= policy.CodeFailures {
		lockSecondStep(step)
		return ErrLockedOut
	}
	return nil
}

// lockSecondStep ends this session and every pending sign-in. Browsers already signed in stay so, or a stranger with
// the password could sign the owner out at will.
func lockSecondStep(step *SecondStep) {
	user := step.User
	topic := mail.CodeLocked
	why := account.EndedLocked
	user.CodeFailures = 0
	user.FailingBrowser = nil
	user.CodeLockedUntil = step.Tx.Now.Add(policy.CodeLock)
	user.CodeLocks++
	if user.CodeLocks >= policy.CodeLocks {
		user.Hold = db.HoldLocks
		topic = mail.Held
		why = account.EndedHeld
	}
	for _, session := range step.Tx.DB.OpenSessions(user.ID) {
		step.Tx.DB.RemoveChallenge(session.ID)
		if session.Stage != db.StageActive || session.ID == step.Session.ID {
			step.Tx.DB.EndSession(session.ID, why)
		}
	}
	step.Session.Ended = why
	step.Tx.Announce(topic, user, "")
}

func wrongAnswer(step *SecondStep) error {
	field := "code"
	advice := "That code is not right. Enter the newest code we sent you."
	switch step.Challenge.Kind {
	case App:
		// Said of every wrong code: to say it only of one from a nearby minute would tell a guesser of a near miss.
		advice = "That code is not right, or was already used. Wait for your app to show a new one. " +
			"If that fails too, your phone's clock may be wrong: set its date and time to automatic."
	case Recovery:
		advice = "That recovery code is not right, or was already used."
	case Passkey:
		field = ""
		advice = "That passkey was not accepted."
	case SMS, Voice:
	}
	left := policy.Count(policy.CodeFailures-step.User.CodeFailures, "attempt")
	return account.Refuse(field, "%s You have %s left. For help, %s.", advice, left, account.CallNCC)
}

// ClearLock lifts the second step's lock and its failure counts, and the hold that too many locks cause.
// The caller saves the user.
func ClearLock(user *db.User) {
	user.CodeFailures = 0
	user.CodeLocks = 0
	user.CodeLockedUntil = 0
	user.FailingBrowser = nil
	if user.Hold == db.HoldLocks {
		user.Hold = ""
	}
}
