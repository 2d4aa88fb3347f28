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

// Intend notes what the wizard is for. A change replaces the given method, or else the default.
func Intend(t *Attempt, intent Intent, replaces MethodID) error {
	methods := t.Methods(t.User.ID)
	switch {
	case !slices.Contains([]Intent{IntentAdd, IntentChange, IntentReset}, intent):
		return account.Refuse("", "Choose whether to add, change or reset.")
	case len(methods) == 0:
		intent, replaces = IntentAdd, 0
	case intent == IntentAdd && len(methods) >= MaxMethods:
		return errTooMany
	case intent != IntentChange:
		replaces = 0
	case replaces == 0:
		replaces = methods[0].ID
	case find(methods, replaces) == nil:
		return errGone
	}
	t.Session.Intent, t.Session.Replaces, t.Session.Sends = intent, replaces, 0
	t.Void()
	return nil
}

// replaces reports whether the method being set up is to take this one's place.
func (t *Attempt) replaces(m Method) bool {
	return t.Session.Intent == IntentReset || m.ID == t.Session.Replaces
}

// kept lists the methods that will remain beside the one being set up.
func kept(t *Attempt) []Method { return slices.DeleteFunc(t.Methods(t.User.ID), t.replaces) }

// Register stores a method whose code was just confirmed, and only then removes those it replaces.
func Register(t *Attempt, method *Method) error {
	old, staying := t.Methods(t.User.ID), kept(t)
	if len(staying) >= MaxMethods {
		return errTooMany
	}
	topic, detail := mail.MethodAdded, Describe(*method)
	for _, m := range old {
		if find(staying, m.ID) == nil {
			t.RemoveMethod(m.ID)
			topic, detail = mail.MethodChanged, "Now "+Describe(*method)+", in place of "+Describe(m)
		}
	}
	if t.Session.Intent == IntentReset {
		topic, detail = mail.MethodsReset, "Now only "+Describe(*method)
	}
	method.Default = !slices.ContainsFunc(staying, func(m Method) bool { return m.Default })
	t.AddMethod(method)
	if len(old) == 0 {
		t.Record(audit.Enrolled, t.User, "")
	}
	if method.Kind == SMS {
		queueWelcome(t, method)
	}
	changed(t, topic, detail)
	return nil
}

// changed follows every change to the user's own methods.
func changed(t *Attempt, topic mail.Topic, detail string) {
	t.Session.Intent, t.Session.Replaces = "", 0
	t.EndSessions(t.User, account.EndedChanged, t.Session.ID)
	t.Announce(topic, t.User, detail)
}

// Removable reports whether the user could still sign in without this method. Recovery codes alone do not count.
func (p Policy) Removable(methods []Method, id MethodID) bool {
	return p.successor(methods, id) != nil
}

// successor is the method to be the default without id: one that works as registered, if any does.
func (p Policy) successor(methods []Method, id MethodID) *Method {
	others := slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.ID == id || m.Kind == Recovery })
	if options := p.options(others); len(options) > 0 {
		return &options[0].Method
	}
	return nil
}

// Remove takes away one method, but never the last.
func (s *Service) Remove(t *Attempt, id MethodID) error {
	methods := t.Methods(t.User.ID)
	method, successor := find(methods, id), s.successor(methods, id)
	switch {
	case method == nil:
		return nil // a double click
	case successor == nil:
		return account.Refuse("", "You cannot remove the last method you can sign in with. Replace it instead.")
	}
	t.RemoveMethod(id)
	if method.Default {
		t.SetDefaultMethod(t.User.ID, successor.ID)
	}
	changed(t, mail.MethodRemoved, Describe(*method))
	return nil
}

// CanLead reports whether a method of this kind may be the default.
func (p Policy) CanLead(kind Kind) bool { return kind != Recovery && p.Works(kind) }

// MakeDefault chooses the method that a sign-in asks for first.
func (s *Service) MakeDefault(t *Attempt, id MethodID) error {
	method := find(t.Methods(t.User.ID), id)
	switch {
	case method == nil:
		return errGone
	case !s.CanLead(method.Kind):
		return account.Refuse("", "%s cannot be your default method.", Title(method.Kind))
	case !method.Default:
		t.SetDefaultMethod(t.User.ID, id)
		t.Announce(mail.DefaultChanged, t.User, Describe(*method))
	}
	return nil
}

// Rename gives a method the user's own name, or none. The name stays out of emails and the audit record, which
// must never hold a whole phone number.
func Rename(t *Attempt, id MethodID, name string) error {
	method := find(t.Methods(t.User.ID), id)
	if method == nil {
		return errGone
	}
	name = account.OneLine(name)
	if err := account.WithinLength("name", "That name", name, MaxMethodName); err != nil || name == method.Name {
		return err
	}
	method.Name = name
	t.SaveMethod(method)
	t.Record(audit.MethodRenamed, t.User, Describe(*method))
	return nil
}

// Reset removes all of a user's methods, for NCC. Their next password sign-in opens the wizard.
func Reset(a *account.Action, user *db.User) {
	for _, method := range a.Methods(user.ID) {
		a.RemoveMethod(method.ID)
	}
	ClearLock(user)
	a.SaveUser(user)
	a.RemovePasswordLinks(user.ID)
	a.EndSessions(user, account.EndedChanged, 0)
	a.Announce(mail.MethodsReset, user, "")
}
