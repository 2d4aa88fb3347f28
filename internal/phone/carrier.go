package phone

import (
	"context"
	"slices"
	"time"
)

// SendDeadline bounds one text or call, retries included, while the user waits for the page.
const SendDeadline = 8 * time.Second

// Carrier places texts and calls, each within SendDeadline or the context's deadline, if that is sooner. A nil error
// means it took the message, not that the message arrived. A failure is a *SendError.
//
// What happens afterwards reaches package factor by whatever way the carrier has, a webhook or a queue: a Delivery
// under the message's Ref, a key press under the call's Ticket, or an Incoming text.
type Carrier interface {
	// Name is one word, for the log. In lower case it is the carrier's name in MFA_CARRIERS and in stored messages.
	Name() string
	Text(ctx context.Context, text Text) error
	Call(ctx context.Context, call Call) error
}

// Carriers is who sends texts and who places calls, each in the order to try them.
type Carriers struct {
	Texts []Carrier // every carrier
	Calls []Carrier
}

// InOrder lists carriers that all place calls.
func InOrder(carriers ...Carrier) Carriers { return Carriers{Texts: carriers, Calls: carriers} }

// Add puts a carrier last in line.
func (c *Carriers) Add(carrier Carrier, placesCalls bool) {
	c.Texts = append(c.Texts, carrier)
	if placesCalls {
		c.Calls = append(c.Calls, carrier)
	}
}

// Text is a text to send.
type Text struct {
	To Number
	// Ref is our own name for the message, since news of it can come before the carrier has said what it calls it.
	Ref  string
	Body string
}

// Call is a call that reads out a code.
type Call struct {
	To   Number
	Ref  string // as for a Text
	Code string // empty in an operator's test call
	// Ticket, if set, asks the carrier to keep the code from voicemail: to say AskForKey, and after a key press to
	// trade the ticket for the code. A carrier that cannot hear keys ignores it, and says ReadCode at once.
	Ticket string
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

// progress orders the states. A message only moves forward, so news of it may come in any order, and twice.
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
	Landline     Fault = "landline"
	Unreachable  Fault = "unreachable"
	BadNumber    Fault = "bad-number"
	Blocked      Fault = "blocked"
	OptedOut     Fault = "opted-out"
	NoAnswer     Fault = "no-answer"
	Busy         Fault = "busy"
	NoKeyPress   Fault = "no-key-press"
	NotServed    Fault = "not-served" // this carrier does not go to this number, though it goes to others
	CallLimit    Fault = "call-limit" // this carrier places no more calls to this number today
	Outage       Fault = "outage"     // the carrier or the mail server is down or overloaded
	Operator     Fault = "operator"   // credentials, an unregistered sender: only an operator can mend it
	SignInLimit  Fault = "sign-in-limit"
	HourlyLimit  Fault = "hourly-limit"
	TroubleLimit Fault = "trouble-limit"
	SiteLimit    Fault = "site-limit"
	Unexplained  Fault = "unexplained"
)

// Delivery is news of a message.
type Delivery struct {
	State State
	Fault Fault
	Code  int // the carrier's own error code, for the log
	// Reason takes the place of Code for a carrier whose codes are words. It is never free text.
	Reason string
}

// SendError is a carrier's refusal or silence.
type SendError struct {
	Delivery
	// Cause never quotes the carrier's answer, which can hold the number and the code.
	Cause string
	// Throttled means that the carrier counts messages by the second, and that this second's were spent.
	Throttled bool
}

func (e *SendError) Error() string { return "carrier: " + e.Cause }

// StopsEveryone reports whether the fault is the carrier's or ours, and so nothing to do with the number.
func (d Delivery) StopsEveryone() bool { return d.Fault == Outage || d.Fault == Operator }

// FailsOver reports whether another carrier might deliver the message, and cannot deliver it twice.
func (d Delivery) FailsOver() bool {
	return d.State == NotSent && (d.StopsEveryone() || d.Fault == NotServed || d.Fault == CallLimit)
}

// RegionFault is the fault when a carrier will not send to where a number is. Carriers take the territories for other
// countries, so there it says nothing of the next message. In the states it would stop them all.
func RegionFault(to Number) Fault {
	if to.InTerritory() {
		return NotServed
	}
	return Operator
}

// Repeatable reports whether trying again might work and cannot deliver twice.
func (d Delivery) Repeatable() bool { return d.State == NotSent && d.Fault == Outage }
