package factor

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const (
	maxTypedNumber = 64

	codePurpose secret.Purpose = "verification code"
)

// DraftPhone begins setting up a number by sending it a code.
func (s *Service) DraftPhone(step *SecondStep, kind Kind, typed string) error {
	number, err := parseNumber(typed)
	if err != nil {
		return err
	}
	if isDrafted(step, kind, number) {
		return nil // a double click
	}
	hash := delivery.NumberHash(step.Tx, number)
	if slices.ContainsFunc(keptMethods(step), func(m Method) bool { return bytes.Equal(m.NumberHash, hash) }) {
		return account.Refuse("phone", "That phone is already one of your methods, so it cannot be its own backup. "+
			"Enter another number.")
	}
	sealed := step.Tx.Seal([]byte(number))
	if err := s.checkSend(step, kind, db.TopicNewNumberCode, sealed); err != nil {
		return err
	}
	step.Challenge = &db.Challenge{
		SessionID: step.Session.ID,
		Kind:      kind,
		Label:     number.String(),
		Sealed:    sealed,
		StartedAt: step.Tx.Now,
	}
	s.issueCode(step)
	step.Tx.DB.PutChallenge(step.Challenge)
	return nil
}

// isDrafted reports whether the step is already setting up this number, by this kind.
func isDrafted(step *SecondStep, kind Kind, number phone.Number) bool {
	c := step.Challenge
	if c == nil || c.MethodID != 0 || c.Kind != kind {
		return false
	}
	return phone.Number(step.Tx.Unseal(c.Sealed)) == number
}

func parseNumber(typed string) (phone.Number, error) {
	if err := account.WithinLength("phone", "That phone number", typed, maxTypedNumber); err != nil {
		return "", err
	}
	number, err := phone.Parse(typed)
	switch {
	case err == nil:
		return number, nil
	case errors.Is(err, phone.ErrOutsideUS):
		return "", account.Refuse("phone", "Texts and calls are available in the US only. "+
			"Select Back and choose Authentication Application.")
	case errors.Is(err, phone.ErrSpecial):
		return "", account.Refuse("phone", "We cannot send codes to a toll-free or premium number. "+
			"Enter your own phone's number.")
	case errors.Is(err, phone.ErrExtension):
		return "", account.Refuse("phone", "We cannot reach an extension. "+
			"Enter a direct number, or select Back and choose Authentication Application.")
	}
	return "", account.Refuse("phone", "Enter a 10-digit US phone number with its area code, like (202) 555-0143.")
}

// ErrNewerCode answers a Resend from a page that did not know of the last code: another tab's, or a second click's.
var ErrNewerCode = errors.New("a newer code was already requested")

// Resend voids the code and sends another. seen is the message that the user's page knew of, if it said.
func (s *Service) Resend(step *SecondStep, seen db.MessageID) error {
	c := step.Challenge
	if !ByPhone(c.Kind) || !s.Works(c.Kind) {
		return account.Refuse("", "There is no code to resend for this method.")
	}
	if seen != 0 && seen != c.MessageID {
		return ErrNewerCode
	}
	last := step.Tx.DB.Message(c.MessageID)
	err := cmp.Or(
		checkWindow(step),
		s.checkWait(last, step.Tx.Now),
		s.checkSend(step, c.Kind, topicOf(c), c.Sealed),
	)
	if err != nil {
		return err
	}
	s.issueCode(step)
	step.Tx.DB.PutChallenge(c)
	return nil
}

// checkWait refuses a code too soon after the last, which may be nil.
func (s *Service) checkWait(last *db.Message, now db.Instant) error {
	if last == nil {
		return nil
	}
	wait := s.resendIn(last, now)
	if wait == 0 {
		return nil
	}
	return account.Refuse("", "We sent you a code a moment ago. You can ask for another in %s.", policy.Seconds(wait))
}

// resendIn is no time at all once the last code is known to be lost.
func (s *Service) resendIn(last *db.Message, now db.Instant) time.Duration {
	if last.State.Lost() {
		return 0
	}
	return max(0, last.CreatedAt.Add(s.ResendWait).Sub(now))
}

func topicOf(c *db.Challenge) db.Topic {
	if c.MethodID == 0 {
		return db.TopicNewNumberCode
	}
	return db.TopicCode
}

// newMessage is the record of a text or call to a sealed number.
func newMessage(step *SecondStep, kind Kind, topic db.Topic, sealed []byte) *db.Message {
	number := phone.Number(step.Tx.Unseal(sealed))
	return &db.Message{
		UserID:     step.User.ID,
		Channel:    db.Channel(kind),
		Topic:      topic,
		Ref:        rand.Text(),
		ShownTo:    number.String(),
		NumberHash: delivery.NumberHash(step.Tx, number),
		Sealed:     sealed,
		State:      phone.Sending,
		CreatedAt:  step.Tx.Now,
	}
}

// whyWithheld says what stops any message to this number now. It is empty if nothing does.
func (s *Service) whyWithheld(tx *account.Transaction, m *db.Message) phone.Fault {
	if m.Channel == db.ChannelSMS && tx.DB.Consent(m.NumberHash).OptedOut {
		return phone.OptedOut
	}
	if !tx.DB.RoomToSend(tx.Now.Add(-time.Hour), m.ID, s.HourlyCap) {
		s.Log.Error("the hourly cap on texts and calls is reached",
			"operator_action", "look for abuse, or raise MFA_HOURLY_SEND_LIMIT")
		return phone.SiteLimit
	}
	return ""
}

// whyCodeWithheld adds the limits on codes.
func (s *Service) whyCodeWithheld(step *SecondStep, m *db.Message) phone.Fault {
	if step.Session.Sends >= policy.CodesPerSignIn {
		return phone.SignInLimit
	}
	fault := hourlyFault(step.Tx, step.User.ID, m.NumberHash, m.Topic)
	if fault != "" {
		return fault
	}
	return s.whyWithheld(step.Tx, m)
}

// checkSend refuses a send that issueCode would withhold.
func (s *Service) checkSend(step *SecondStep, kind Kind, topic db.Topic, sealed []byte) error {
	message := newMessage(step, kind, topic, sealed)
	fault := s.whyCodeWithheld(step, message)
	if fault == "" {
		return nil
	}
	ways := s.waysBesides(step, message)
	if c := step.Challenge; c == nil || c.Kind != kind || !bytes.Equal(c.Sealed, sealed) {
		ways = phone.Ways{Other: ways.Other} // only the code's own page has a button for the other channel
	}
	return account.Refuse("", "%s", fault.Explain(ways))
}

// issueCode gives the challenge a new code in place of any other, or else a message that says why it has none.
func (s *Service) issueCode(step *SecondStep) {
	c := step.Challenge
	message := newMessage(step, c.Kind, topicOf(c), c.Sealed)
	message.Fault = s.whyCodeWithheld(step, message)
	avoid := delivery.CarrierToAvoid(step.Tx.DB.Message(c.MessageID), step.Tx.Now)
	carriers := s.Phones.LineUp(message.Channel, avoid, step.Tx.Now)
	if message.Fault != "" {
		message.State = phone.NotSent
	} else if len(carriers) > 0 {
		message.Carrier = delivery.KeyOf(carriers[0])
	}
	step.Tx.DB.AddMessage(message)
	c.MessageID = message.ID
	c.ExpiresAt = step.Tx.Now.Add(policy.CodeLife)
	c.CodeHash = nil
	c.RefusedHash = nil
	where := Title(c.Kind) + ": " + message.ShownTo
	if message.Fault != "" {
		step.Tx.Record(audit.CodeWithheld, step.User, where+", "+string(message.Fault))
		return
	}
	code, err := newCode()
	step.Tx.DB.Fail(err)
	c.CodeHash = step.Tx.Keys.Hash(codePurpose, codeParts(c, code)...)
	step.Session.Sends++
	step.outgoing = &outgoing{message: message, session: step.Session.ID, code: code, carriers: carriers}
	step.Tx.Record(audit.CodeSent, step.User, where)
}

func newCode() (string, error) {
	possible := big.NewInt(int64(math.Pow10(policy.CodeDigits)))
	n, err := rand.Int(rand.Reader, possible)
	return fmt.Sprintf("%0*d", policy.CodeDigits, n), err
}

// codeParts ties a code to one sign-in and to one message, and through that to one number and one purpose.
func codeParts(c *db.Challenge, code string) []string {
	return []string{fmt.Sprint(c.SessionID), fmt.Sprint(c.MessageID), code}
}

func isIssuedCode(tx *account.Transaction, c *db.Challenge, code string) bool {
	return tx.Keys.Matches(c.CodeHash, codePurpose, codeParts(c, code)...)
}

func matchPhoneCode(step *SecondStep, method *Method, code string) bool {
	c := step.Challenge
	message := step.Tx.DB.Message(c.MessageID)
	if message == nil || !isIssuedCode(step.Tx, c, code) {
		return false
	}
	message.Answered = true
	message.State = phone.Delivered
	message.Fault = ""
	step.Tx.DB.SaveMessage(message)
	method.NumberHash = message.NumberHash
	return true
}

// waysBesides says what a user can try when a code does not come.
func (s *Service) waysBesides(step *SecondStep, m *db.Message) phone.Ways {
	instead := OtherChannel[Kind(m.Channel)]
	samePhone, other := s.Offers(instead), s.Offers(App)
	if m.Topic == db.TopicCode {
		samePhone = s.Works(instead)
		other = slices.ContainsFunc(s.options(step.methods()), func(o Option) bool {
			return !bytes.Equal(o.Method.NumberHash, m.NumberHash)
		})
	}
	return phone.Ways{Call: samePhone && instead == Voice, Text: samePhone && instead == SMS, Other: other}
}
