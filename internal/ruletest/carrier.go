package ruletest

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"sync"
	"time"

	"empowhr-mfa/internal/phone"
)

// Sent is a text or call that the carrier took.
type Sent struct {
	To   phone.Number
	Call bool
	Code string // empty if it holds none
	Ref  string // names it in news of its delivery
}

// Offer is a text or call that the carrier was asked to take.
type Offer struct {
	Sent
	Time time.Duration // how long it was given
}

// Carrier records texts and calls, and places none.
type Carrier struct {
	Called string // its name, where a test has two

	mu      sync.Mutex
	sent    []Sent
	offers  []Offer
	refusal error
}

var sixDigits = regexp.MustCompile(`\d{6}`)

// Name is the carrier's word in the log.
func (c *Carrier) Name() string { return cmp.Or(c.Called, "recorder") }

// Text records a text.
func (c *Carrier) Text(ctx context.Context, text phone.Text) error {
	return c.take(ctx, Sent{To: text.To, Ref: text.Ref, Code: sixDigits.FindString(text.Body)})
}

// Call records a call.
func (c *Carrier) Call(ctx context.Context, call phone.Call) error {
	return c.take(ctx, Sent{To: call.To, Ref: call.Ref, Code: call.Code, Call: true})
}

func (c *Carrier) take(ctx context.Context, sent Sent) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	deadline, _ := ctx.Deadline()
	c.offers = append(c.offers, Offer{Sent: sent, Time: time.Until(deadline)})
	if c.refusal == nil {
		c.sent = append(c.sent, sent)
	}
	return c.refusal
}

// Refuse makes every later send fail with err, or work again if it is nil.
func (c *Carrier) Refuse(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.refusal = err
}

// All lists what was sent, oldest first.
func (c *Carrier) All() []Sent {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.sent)
}

// Offers lists what was offered, taken or not, oldest first.
func (c *Carrier) Offers() []Offer {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.offers)
}

// To lists what was sent to one number, oldest first.
func (c *Carrier) To(number phone.Number) []Sent {
	return slices.DeleteFunc(c.All(), func(sent Sent) bool { return sent.To != number })
}
