package factor

import (
	"errors"
	"strings"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const answerPurpose secret.Purpose = "refused answer"

// ErrLockedOut is the failure that locks the second step. The session has been ended.
var ErrLockedOut = errors.New("the second step is now locked")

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
	if err := step.Tx.Standing(step.User).CheckSecondStep(); err != nil {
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
	step.Tx.NoteRightCode(step.User, step.Session)
	return method, nil
}

// parseAnswer refuses what could not be a right answer, so that a slip of the hand is not counted as a failure.
func parseAnswer(kind Kind, typed string) (string, error) {
	const notCounted = "This did not count as an attempt."
	switch kind {
	case Passkey:
		if typed == "" {
			return "", account.Refuse("", "Your browser gave no passkey. Try again.")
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
	if step.Tx.CountWrongCode(step.User, step.Session, what) {
		return ErrLockedOut
	}
	return nil
}

// attemptsLeft words how many more failures lock the second step.
func attemptsLeft(step *SecondStep) string {
	return policy.Count(policy.CodeFailures-step.Tx.Standing(step.User).CodeFailures(), "attempt")
}

func wrongAnswer(step *SecondStep) error {
	field := "code"
	advice := "That code is not right. Enter the newest code we sent you."
	switch step.Challenge.Kind {
	case App:
		// Said of every wrong code: to say it only of one from a nearby minute would tell a guesser of a near miss.
		advice = "That code is not right, or was already used. Wait for your app to show a new one. " +
			"If that fails too, your phone's clock may be wrong: set its date and time to automatic."
		if step.Challenge.MethodID == 0 {
			advice = "That code is not right. If your app has an earlier EmpowHR entry, it has another key: use the " +
				"one made from this page. If that fails too, set your phone's date and time to automatic."
		}
	case Recovery:
		advice = "That recovery code is not right, or was already used."
	case Passkey:
		field = ""
		advice = "That passkey was not accepted."
	case SMS, Voice:
	}
	left := attemptsLeft(step)
	return account.Refuse(field, "%s You have %s left. For help, %s.", advice, left, account.CallNCC)
}
