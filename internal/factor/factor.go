// Package factor is the second step: enrolling a method, challenging it, checking the answer, and locking.
//
// Its rules run on a SecondStep, whose transaction package signin opens and commits. A code that a rule issues waits
// on the SecondStep, and SendIssuedCode sends it after the commit.
package factor

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/go-webauthn/webauthn/webauthn"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/mail"
)

// The stored types that callers above the rules handle.
type (
	// Kind is a way to take the second step.
	Kind = db.Kind
	// Method is a registered second step.
	Method = db.Method
	// MethodID identifies a Method.
	MethodID = db.MethodID
)

// The kinds.
const (
	SMS      = db.KindSMS
	Voice    = db.KindVoice
	App      = db.KindApp
	Passkey  = db.KindPasskey
	Recovery = db.KindRecovery
)

// Kinds lists every kind, in the order pages offer them.
var Kinds = []Kind{SMS, Voice, App, Passkey, Recovery}

// Policy is the operator's settings for the second step.
type Policy struct {
	Methods    []Kind
	Retiring   []Kind // still work, but are no longer offered
	ResendWait time.Duration
	HourlyCap  int  // texts and calls, for the whole site
	ReadAtOnce bool // calls ask for no key press
	// PasskeyAlone lets a passkey sign in with no password, and be a first method.
	PasskeyAlone bool
	// RefuseSynced turns away passkeys that can be copied between devices.
	RefuseSynced bool
}

// Works reports whether a kind can be used to sign in.
func (p Policy) Works(kind Kind) bool { return slices.Contains(p.Methods, kind) }

// Offers reports whether a kind can be set up.
func (p Policy) Offers(kind Kind) bool { return p.Works(kind) && !slices.Contains(p.Retiring, kind) }

// Service applies the policy.
type Service struct {
	Policy
	Accounts *account.Service
	Phones   *delivery.Service
	Passkeys *webauthn.WebAuthn
	Log      *slog.Logger
}

// SecondStep is what a rule works on: one session's second step, inside one transaction.
type SecondStep struct {
	Tx        *account.Transaction
	User      *db.User
	Session   *db.Session
	Challenge *db.Challenge // nil when nothing has been asked

	outgoing *outgoing
}

// VoidChallenge withdraws the challenge, and with it any code.
func (step *SecondStep) VoidChallenge() {
	step.Tx.DB.RemoveChallenge(step.Session.ID)
	step.Challenge = nil
}

var titles = map[Kind]string{
	SMS:      "Text Message (SMS)",
	Voice:    "Phone Call",
	App:      "Authentication Application",
	Passkey:  "Passkey or Security Key",
	Recovery: "Recovery Codes",
}

// Title names a kind for people, in the FRD's words where it has any.
func Title(kind Kind) string { return titles[kind] }

// Describe names a method, without its secret, for emails and the audit record.
func Describe(m Method) string {
	if Label(m) == "" {
		return Title(m.Kind)
	}
	return Title(m.Kind) + ": " + Label(m)
}

// Label tells a method from others of its kind. It is not the user's own name for it, which a thief would choose to
// mislead.
func Label(m Method) string {
	if m.Kind == Passkey {
		return fmt.Sprintf("no. %d, added %s", m.ID, mail.Central(m.CreatedAt.Time()))
	}
	return m.Label
}

// ByPhone reports whether a kind's code travels by text or call.
func ByPhone(kind Kind) bool { return kind == SMS || kind == Voice }

// Option is a way that a user can take the second step now.
type Option struct {
	Method Method
	Kind   Kind // differs from the method's for "Call me instead" and "Text me instead"
}

// OtherChannel is the other way to reach the same phone.
var OtherChannel = map[Kind]Kind{SMS: Voice, Voice: SMS}

// options lists what works for these methods, best first: the methods as registered, then each phone by its other
// channel, then recovery codes.
func (p Policy) options(methods []Method) []Option {
	var own, crossed, last []Option
	for _, m := range methods {
		switch {
		case !p.Accepts(m):
		case m.Kind == Recovery:
			last = append(last, Option{m, m.Kind})
		default:
			own = append(own, Option{m, m.Kind})
		}
		other := OtherChannel[m.Kind]
		if p.Works(other) {
			crossed = append(crossed, Option{m, other})
		}
	}
	return slices.Concat(own, crossed, last)
}

// MustMove reports whether every method that could stand alone is retiring or retired.
func (p Policy) MustMove(methods []Method) bool {
	canStay := func(m Method) bool { return m.Kind != Recovery && p.Offers(m.Kind) && !p.Refuses(m) }
	return len(methods) > 0 && !slices.ContainsFunc(methods, canStay)
}

func findMethod(methods []Method, id MethodID) *Method {
	i := slices.IndexFunc(methods, func(m Method) bool { return m.ID == id })
	if i >= 0 {
		return &methods[i]
	}
	return nil
}

func findKind(methods []Method, kind Kind) *Method {
	i := slices.IndexFunc(methods, func(m Method) bool { return m.Kind == kind })
	if i >= 0 {
		return &methods[i]
	}
	return nil
}
