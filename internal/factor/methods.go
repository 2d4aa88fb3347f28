package factor

import (
	"bytes"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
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

// MethodsOf lists a user's methods, the default first. A number is one phone, however many times it was registered.
func MethodsOf(tx *account.Transaction, user *db.User) (methods []Method) {
	for _, m := range tx.DB.Methods(user.ID) {
		if !slices.ContainsFunc(methods, func(listed Method) bool { return sameMethod(listed, m) }) {
			methods = append(methods, m)
		}
	}
	return methods
}

func (step *SecondStep) methods() []Method { return MethodsOf(step.Tx, step.User) }

func sameMethod(a, b Method) bool {
	return a.ID == b.ID || ByPhone(a.Kind) && bytes.Equal(a.NumberHash, b.NumberHash)
}

// removeMethod is the one way that a phone, app or passkey goes.
func removeMethod(tx *account.Transaction, method Method) {
	for _, m := range tx.DB.Methods(method.UserID) {
		if sameMethod(m, method) {
			tx.DB.RemoveMethod(m.ID)
		}
	}
	if method.Kind == Passkey {
		tx.DB.KeepHandle(method.UserID, unsealJSON[passkey](tx, method.Sealed).Handle)
	}
}

// SetIntent notes what the wizard is for. A change replaces the given method, or else the default.
func SetIntent(step *SecondStep, intent Intent, replaces MethodID) error {
	methods := step.methods()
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
	return slices.DeleteFunc(step.methods(), step.replaces)
}

// Register stores a method whose code was just confirmed, and only then removes those it replaces.
func Register(step *SecondStep, method *Method) error {
	old := step.methods()
	staying := keptMethods(step)
	if len(staying) >= MaxMethods {
		return errTooMany
	}
	going := slices.DeleteFunc(slices.Clone(old), func(m Method) bool { return !step.replaces(m) })
	for _, m := range going {
		removeMethod(step.Tx, m)
	}
	method.Default = !slices.ContainsFunc(staying, func(m Method) bool { return m.Default })
	method.Trusted = method.Kind == Passkey && account.AuthOf(step.Session, step.User).Strong()
	step.Tx.DB.AddMethod(method)
	topic, detail := mail.MethodAdded, Describe(*method)
	if step.Session.Intent == IntentReset {
		topic, detail = mail.MethodsReset, "Now only "+detail
	} else if len(going) > 0 {
		topic, detail = mail.MethodChanged, "Now "+detail+", in place of "+Describe(going[0])
	}
	if len(old) == 0 {
		step.Tx.RecordEnrollment(step.User, "")
		step.Tx.FinishSetup(step.User)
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

// Losses says what a user would go without, were they to remove a method.
func (p Policy) Losses(methods []Method, id MethodID, now db.Instant) (losses []string) {
	others := slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.ID == id })
	strong := func(m Method) bool { return p.Accepts(m) && Strong(m, now) }
	switch method := findMethod(methods, id); {
	case method == nil:
		return nil
	case ByPhone(method.Kind):
		losses = append(losses, "That phone will get no more codes, by text or by call.")
	case method.Kind == App:
		losses = append(losses, "That app's codes will stop working.")
	case method.Kind == Recovery:
		losses = append(losses, "The recovery codes that you saved will stop working.")
	case strong(*method) && !slices.ContainsFunc(others, strong):
		wait := policy.Count(policy.PasskeyWaitHours, "hour")
		losses = append(losses, "It is your only passkey that counts as a strong sign-in. Without a PIV card, "+
			"you could not open the pages that need one until a new passkey has waited "+wait+". "+
			"Replace it instead, after signing in with it, to avoid the wait.")
	default:
		losses = append(losses, "That passkey will stop working. Delete it from its device too.")
	}
	if len(slices.DeleteFunc(others, func(m Method) bool { return p.Stranded([]Method{m}) })) == 1 {
		losses = append(losses, "You will have no backup. If you lose your other method, you must call NCC.")
	}
	return losses
}

// Remove takes away one method, but never the last.
func (s *Service) Remove(step *SecondStep, id MethodID) error {
	methods := step.methods()
	method := findMethod(methods, id)
	successor := s.successor(methods, id)
	switch {
	case method == nil:
		return nil // a double click
	case successor == nil:
		return account.Refuse("", "You cannot remove the last method you can sign in with. Replace it instead.")
	}
	removeMethod(step.Tx, *method)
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
	method := findMethod(step.methods(), id)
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
	method := findMethod(step.methods(), id)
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

// Reset removes all of a user's methods, for staff. Their next password sign-in opens the wizard.
func Reset(tx *account.Transaction, user *db.User) {
	for _, method := range MethodsOf(tx, user) {
		removeMethod(tx, method)
	}
	tx.Announce(mail.MethodsReset, user, "")
}
