package phone

import (
	"context"
	"slices"
)

// Carrier places texts and calls. A nil error means it took the message, not that the message arrived.
// A failure is a *SendError.
type Carrier interface {
	Text(ctx context.Context, to Number, body, statusURL string) error
	Call(ctx context.Context, to Number, script TwiML, statusURL string) error
}

// State is how far a message has come.
type State string

// The states.
const (
	Queued    State = "queued"  // waiting in the outbox
	Sending   State = "sending" // on its way to the carrier
	Unsure    State = "unsure"  // the carrier gave no clear answer; it may still arrive
	NotSent   State = "not-sent"
	Sent      State = "sent"
	Ringing   State = "ringing"
	PickedUp  State = "picked-up"
	Failed    State = "failed"
	Delivered State = "delivered"
)

// progress orders the states. A message only moves forward, so reports may come in any order, and twice.
var progress = []State{Queued, Sending, Unsure, NotSent, Sent, Ringing, PickedUp, Failed, Delivered}

// After reports whether s is further along than other.
func (s State) After(other State) bool {
	return slices.Index(progress, s) > slices.Index(progress, other)
}

// Lost reports whether the message will not arrive.
func (s State) Lost() bool { return s == NotSent || s == Failed }

// Fault is why a message did not arrive.
type Fault string

// The faults.
const (
	Landline    Fault = "landline"
	Unreachable Fault = "unreachable"
	BadNumber   Fault = "bad-number"
	Blocked     Fault = "blocked"
	OptedOut    Fault = "opted-out"
	NoAnswer    Fault = "no-answer"
	Busy        Fault = "busy"
	NoKeyPress  Fault = "no-key-press"
	Outage      Fault = "outage"   // the carrier or the mail server is down or overloaded
	Operator    Fault = "operator" // credentials, an unregistered sender: only an operator can mend it
	SignInLimit Fault = "sign-in-limit"
	HourlyLimit Fault = "hourly-limit"
	SiteLimit   Fault = "site-limit"
	Unexplained Fault = "unexplained"
)

// Delivery is news of a message.
type Delivery struct {
	State State
	Fault Fault
	Code  int // the carrier's own error code, for the log
}

// SendError is a carrier's refusal or silence.
type SendError struct {
	Delivery
	// Cause never quotes the carrier's answer, which can hold the number and the code.
	Cause string
}

func (e *SendError) Error() string { return "carrier: " + e.Cause }

// Repeatable reports whether trying again might work and cannot deliver twice.
func (r Delivery) Repeatable() bool { return r.State == NotSent && r.Fault == Outage }
