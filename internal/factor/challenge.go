package factor

import (
	"cmp"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/internal/policy"
)

// Stranded reports whether there are methods, and all have been taken out of service.
func (p Policy) Stranded(methods []Method) bool {
	return len(methods) > 0 && len(p.options(methods)) == 0
}

// CanAsk refuses a user whose second step is locked, or whose methods have all been taken out of service.
func (s *Service) CanAsk(user *db.User, methods []Method, now db.Instant) error {
	if err := account.StandingOf(user, now).CheckSecondStep(); err != nil {
		return err
	}
	if s.Stranded(methods) {
		if s.Refuses(methods[0]) {
			return errOnlySynced
		}
		title := Title(methods[0].Kind)
		return account.RefuseSignIn(title+" is no longer offered",
			"Your two-step method, %s, is no longer offered. To set up another, %s and ask for a reset.",
			title, account.CallNCC)
	}
	return nil
}

// Ask challenges the best of the user's methods, which CanAsk has accepted and of which there is at least one.
func (s *Service) Ask(step *SecondStep, methods []Method) {
	s.setChallenge(step, s.options(methods)[0], step.Tx.Now)
}

// Switch challenges another of the user's options instead. The failure count and the send limits carry over.
func (s *Service) Switch(step *SecondStep, method MethodID, kind Kind) error {
	current := step.Challenge
	if current.MethodID == method && current.Kind == kind {
		return nil // a double click
	}
	options := s.options(step.methods())
	i := slices.IndexFunc(options, func(o Option) bool { return o.Method.ID == method && o.Kind == kind })
	if i < 0 || current.MethodID == 0 {
		return account.Refuse("", "That method is not available. Choose another, or %s.", account.CallNCC)
	}
	to := options[i].Method
	if ByPhone(kind) {
		// Refusing here leaves the code that the user may already have.
		last := step.Tx.DB.LastUnansweredCode(step.User.ID, db.Channel(kind), to.NumberHash, current.StartedAt)
		err := cmp.Or(
			checkWindow(step),
			s.checkSend(step, kind, db.TopicCode, to.Sealed),
			s.checkWait(last, step.Tx.Now),
		)
		if err != nil {
			return err
		}
	}
	s.setChallenge(step, options[i], current.StartedAt)
	return nil
}

func (s *Service) setChallenge(step *SecondStep, option Option, started db.Instant) {
	expires := started.Add(policy.CodeLife)
	if step.Challenge != nil && step.Challenge.StartedAt == started {
		expires = max(expires, step.Challenge.ExpiresAt)
	}
	step.Challenge = &db.Challenge{
		SessionID: step.Session.ID,
		MethodID:  option.Method.ID,
		Kind:      option.Kind,
		Label:     option.Method.Label,
		StartedAt: started,
		ExpiresAt: expires,
	}
	switch {
	case ByPhone(option.Kind):
		step.Challenge.Sealed = option.Method.Sealed
		s.issueCode(step)
	case option.Kind == Passkey:
		s.beginAssertion(step)
	}
	step.Tx.DB.PutChallenge(step.Challenge)
}

// checkWindow refuses another code once the first would have expired, so resending cannot keep a sign-in open.
func checkWindow(step *SecondStep) error {
	if step.Tx.Now.Sub(step.Challenge.StartedAt) >= policy.CodeLife {
		return account.Refuse("", "It is more than %s since the first code, so we cannot send another. "+
			"Enter the newest code, or select Back and start again.", policy.Span(policy.CodeLife))
	}
	return nil
}

// Prompt is what the code page shows.
type Prompt struct {
	Kind     Kind
	MethodID MethodID
	Label    string
	Left     time.Duration
	Terms    Terms
	Retired  Kind     // the user's default, if it is no longer offered
	Synced   bool     // the user's default is a passkey that is refused as synced
	Others   []Option // every other way to take this step
	Replaces []Method // what confirming a new method will remove

	// For a text or call.
	Number   phone.Number
	Delivery phone.Delivery
	Ways     phone.Ways
	Message  db.MessageID // names the send that the page has seen
	ResendIn time.Duration

	// For an app being set up.
	AppKey, AppURL string

	// For a passkey: the JSON options for the browser.
	Ceremony string
}

// Prompt describes the step's challenge, and changes nothing.
func (s *Service) Prompt(step *SecondStep) Prompt {
	c := step.Challenge
	p := Prompt{
		Kind:     c.Kind,
		MethodID: c.MethodID,
		Label:    c.Label,
		Left:     c.ExpiresAt.Sub(step.Tx.Now),
		Terms:    step.Terms(),
		Message:  c.MessageID,
	}
	switch {
	case ByPhone(c.Kind):
		p.Number = phone.Number(step.Tx.Unseal(c.Sealed))
		message := step.Tx.DB.Message(c.MessageID)
		if message != nil {
			p.Delivery = delivery.Of(message, step.Tx.Now)
			p.Ways = s.waysBesides(step, message)
			p.ResendIn = s.resendIn(message, step.Tx.Now)
		}
	case c.Kind == Passkey:
		p.Ceremony = string(unsealJSON[ceremony](step.Tx, c.Sealed).Options)
	case c.Kind == App && c.MethodID == 0:
		p.AppKey, p.AppURL = appEnrollment(step)
	}
	methods := step.methods()
	if c.MethodID == 0 {
		p.Replaces = slices.DeleteFunc(methods, func(m Method) bool { return !step.replaces(m) })
		return p
	}
	if len(methods) > 0 && !s.Works(methods[0].Kind) {
		p.Retired = methods[0].Kind
	}
	p.Synced = len(methods) > 0 && s.Refuses(methods[0])
	p.Others = slices.DeleteFunc(s.options(methods), func(o Option) bool {
		return o.Kind == c.Kind && (o.Method.ID == c.MethodID || c.Kind == Passkey)
	})
	return p
}
