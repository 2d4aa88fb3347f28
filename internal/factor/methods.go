package factor

import (
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// Limits on a user's methods.
const (
	MaxMethods    = 5
	MaxMethodName = 40
)

// Intent is what a signed-in user opened the wizard for. The forced first run has none.
type Intent = db.Intent

// The intents.
const (
	IntentAdd    Intent = "add"    // keep the others
	IntentChange Intent = "change" // replace one
	IntentReset  Intent = "reset"  // replace all
)

var (
	errTooMany = account.Refuse("", "You have %d methods, the most allowed. Remove one first.", MaxMethods)
	errGone    = account.Refuse("", "That method is no longer on your account.")
)

// SetIntent notes what the wizard is for. A change replaces the given method, or else the default.
func SetIntent(step *SecondStep, intent Intent, replaces MethodID) error {
	methods := step.Tx.DB.Methods(step.User.ID)
	switch {
	case !slices.Contains([]Intent{IntentAdd, IntentChange, IntentReset}, intent):
		return account.Refuse("", "Choose whether to add, change or reset.")
	case len(methods) == 0:
		intent = IntentAdd
		replaces = 0
	case intent == IntentAdd && len(methods) >= MaxMethods:
		return errTooMany
	case intent != IntentChange:
		replaces = 0
	case replaces == 0:
		replaces = methods[0].ID
	case findMethod(methods, replaces) == nil:
		return errGone
	}
	step.Session.Intent = intent
	step.Session.Replaces = replaces
	step.Session.Sends = 0
	step.VoidChallenge()
	return nil
}

// replaces reports whether the method being set up is to take this one's place.
func (step *SecondStep) replaces(m Method) bool {
	return step.Session.Intent == IntentReset || m.ID == step.Session.Replaces
}

// keptMethods lists the methods that will remain beside the one being set up.
func keptMethods(step *SecondStep) []Method {
	return slices.DeleteFunc(step.Tx.DB.Methods(step.User.ID), step.replaces)
}

// Register stores a method whose code was just confirmed, and only then removes those it replaces.
func Register(step *SecondStep, method *Method) error {
	old := step.Tx.DB.Methods(step.User.ID)
	staying := keptMethods(step)
	if len(staying) >= MaxMethods {
		return errTooMany
	}
	topic := mail.MethodAdded
	detail := Describe(*method)
	for _, m := range old {
		if findMethod(staying, m.ID) == nil {
			step.Tx.DB.RemoveMethod(m.ID)
			topic = mail.MethodChanged
			detail = "Now " + Describe(*method) + ", in place of " + Describe(m)
		}
	}
	if step.Session.Intent == IntentReset {
		topic = mail.MethodsReset
		detail = "Now only " + Describe(*method)
	}
	method.Default = !slices.ContainsFunc(staying, func(m Method) bool { return m.Default })
	method.Trusted = method.Kind == Passkey && account.AuthOf(step.Session, step.User).Strong()
	step.Tx.DB.AddMethod(method)
	if len(old) == 0 {
		step.Tx.Record(audit.Enrolled, step.User, "")
	}
	if method.Kind == SMS {
		queueWelcome(step, method)
	}
	announceChange(step, topic, detail+waitNotice(*method, step.Tx.Now))
	return nil
}

// announceChange follows every change to the user's own methods.
func announceChange(step *SecondStep, topic mail.Topic, detail string) {
	if step.Challenge != nil && step.Challenge.MethodID == 0 {
		step.VoidChallenge() // another tab's draft, which must not outlive its intent
	}
	step.Session.Intent = ""
	step.Session.Replaces = 0
	step.Tx.EndSessions(step.User, account.EndedChanged, step.Session.ID)
	step.Tx.Announce(topic, step.User, detail)
}

// Removable reports whether the user could still sign in without this method. Recovery codes alone do not count.
func (p Policy) Removable(methods []Method, id MethodID) bool {
	return p.successor(methods, id) != nil
}

// successor is the method to be the default without id: one that works as registered, if any does.
func (p Policy) successor(methods []Method, id MethodID) *Method {
	others := slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.ID == id || m.Kind == Recovery })
	options := p.options(others)
	if len(options) > 0 {
		return &options[0].Method
	}
	return nil
}

// Remove takes away one method, but never the last.
func (s *Service) Remove(step *SecondStep, id MethodID) error {
	methods := step.Tx.DB.Methods(step.User.ID)
	method := findMethod(methods, id)
	successor := s.successor(methods, id)
	switch {
	case method == nil:
		return nil // a double click
	case successor == nil:
		return account.Refuse("", "You cannot remove the last method you can sign in with. Replace it instead.")
	}
	step.Tx.DB.RemoveMethod(id)
	if method.Default {
		step.Tx.DB.SetDefaultMethod(step.User.ID, successor.ID)
	}
	announceChange(step, mail.MethodRemoved, Describe(*method))
	return nil
}

// CanBeDefault reports whether a method of this kind may be the default.
func (p Policy) CanBeDefault(kind Kind) bool { return kind != Recovery && p.Works(kind) }

// MakeDefault chooses the method that a sign-in asks for first.
func (s *Service) MakeDefault(step *SecondStep, id MethodID) error {
	method := findMethod(step.Tx.DB.Methods(step.User.ID), id)
	switch {
	case method == nil:
		return errGone
	case !s.CanBeDefault(method.Kind):
		return account.Refuse("", "%s cannot be your default method.", Title(method.Kind))
	case s.Refuses(*method):
		return account.Refuse("", "%s It cannot be your default method.", isSynced)
	case !method.Default:
		step.Tx.DB.SetDefaultMethod(step.User.ID, id)
		step.Tx.Announce(mail.DefaultChanged, step.User, Describe(*method))
	}
	return nil
}

// Rename gives a method the user's own name, or none. The name stays out of emails and the audit record, which
// must never hold a whole phone number.
func Rename(step *SecondStep, id MethodID, name string) error {
	method := findMethod(step.Tx.DB.Methods(step.User.ID), id)
	if method == nil {
		return errGone
	}
	name = account.OneLine(name)
	if err := account.WithinLength("name", "That name", name, MaxMethodName); err != nil {
		return err
	}
	if name == method.Name {
		return nil
	}
	method.Name = name
	step.Tx.DB.SaveMethod(method)
	step.Tx.Record(audit.MethodRenamed, step.User, Describe(*method))
	return nil
}

// Reset removes all of a user's methods, for NCC. Their next password sign-in opens the wizard.
func Reset(tx *account.Transaction, user *db.User) {
	ClearAllowance(tx, user) // first, while the numbers are still the account's
	for _, method := range tx.DB.Methods(user.ID) {
		tx.DB.RemoveMethod(method.ID)
	}
	ClearLock(user)
	tx.DB.SaveUser(user)
	tx.DB.RemovePasswordLinks(user.ID)
	tx.EndSessions(user, account.EndedChanged, 0)
	tx.Announce(mail.MethodsReset, user, "")
}
