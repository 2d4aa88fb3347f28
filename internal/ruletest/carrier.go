package ruletest

import (
	"context"
	"regexp"
	"slices"
	"sync"

	"empowhr-mfa/internal/phone"
)

// Sent is a text or call that the carrier took.
type Sent struct {
	To   phone.Number
	Call bool
	Code string // empty if it holds none
	Ref  string // names it in news of its delivery
}

// Carrier records texts and calls, and places none.
type Carrier struct {
	mu      sync.Mutex
	sent    []Sent
	refusal error
}

var sixDigits = regexp.MustCompile(`\d{6}`)

// Name is the carrier's word in the log.
func (c *Carrier) Name() string { return "recorder" }

// Text records a text.
func (c *Carrier) Text(_ context.Context, text phone.Text) error {
	return c.take(Sent{To: text.To, Ref: text.Ref, Code: sixDigits.FindString(text.Body)})
}

// Call records a call.
func (c *Carrier) Call(_ context.Context, call phone.Call) error {
	return c.take(Sent{To: call.To, Ref: call.Ref, Code: call.Code, Call: true})
}

func (c *Carrier) take(sent Sent) error {
	c.mu.Lock()
	defer c.mu.Unlock()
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

// To lists what was sent to one number, oldest first.
func (c *Carrier) To(number phone.Number) []Sent {
	return slices.DeleteFunc(c.All(), func(sent Sent) bool { return sent.To != number })
}
