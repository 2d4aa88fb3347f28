package demo

import (
	"context"
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/mail"
)

const (
	kept = 6
	// receiptDelay lets a visitor see the code page's status change.
	receiptDelay = 1500 * time.Millisecond

	// optedOutNumber is blocked at the carrier until it replies START.
	optedOutNumber phone.Number = "+12025550193"
)

// failure is a reserved number and how it fails.
type failure struct {
	number   phone.Number
	only     factor.Kind // empty if both texts and calls fail
	delivery phone.Delivery
}

var reserved = []failure{
	{"+12025550190", factor.SMS, phone.Delivery{State: phone.Failed, Fault: phone.Landline}},
	{"+12025550191", "", phone.Delivery{State: phone.Failed, Fault: phone.Unreachable}},
	{"+12025550192", factor.SMS, phone.Delivery{State: phone.Failed, Fault: phone.Blocked}},
	{optedOutNumber, factor.SMS, phone.Delivery{State: phone.NotSent, Fault: phone.OptedOut}},
	{"+12025550194", factor.Voice, phone.Delivery{State: phone.Failed, Fault: phone.NoAnswer}},
	{"+12025550195", factor.Voice, phone.Delivery{State: phone.Failed, Fault: phone.Busy}},
	{"+12025550196", factor.Voice, phone.Delivery{State: phone.Failed, Fault: phone.NoKeyPress}},
	{"+12025550197", "", phone.Delivery{State: phone.Failed, Fault: phone.BadNumber}},
	{"+12025550198", "", phone.Delivery{State: phone.NotSent, Fault: phone.Outage}},
	{"+12025550199", "", phone.Delivery{State: phone.NotSent, Fault: phone.Operator}},
}

func (f failure) about() string {
	return f.delivery.Fault.Title() + map[factor.Kind]string{factor.SMS: " (texts)", factor.Voice: " (calls)"}[f.only]
}

// message is one thing on the demo phone's screen.
type message struct {
	ID, Heading, Body string
	Number            phone.Number // set if it can be replied to
	Subject, Link     string       // set for an email
}

// Phone is the carrier and the mail sender: it shows what it is given.
type Phone struct {
	factors *factor.Service
	optedIn atomic.Bool // optedOutNumber has replied START

	mu       sync.Mutex
	messages []message // newest first
}

func (p *Phone) show(m message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	m.ID = rand.Text()
	p.messages = append([]message{m}, p.messages[:min(len(p.messages), kept-1)]...)
}

func (p *Phone) inbox() []message {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.messages
}

func newest(messages []message) string {
	if len(messages) == 0 {
		return ""
	}
	return messages[0].ID
}

// Name is that of the carrier that the demo phone stands in for.
func (p *Phone) Name() string { return "Twilio" }

// Text shows a text.
func (p *Phone) Text(ctx context.Context, text phone.Text) error {
	arrives, err := p.carry(ctx, text.To, factor.SMS, text.Ref)
	shown := message{Heading: "Text to " + text.To.National(), Body: text.Body, Number: text.To}
	switch {
	case arrives:
		p.show(shown)
	case text.To == optedOutNumber:
		shown.Body = "(Held back: this number has opted out. Reply START.)"
		p.show(shown)
	}
	return err
}

// Call answers, presses a key, and shows the start of what is said.
func (p *Phone) Call(ctx context.Context, call phone.Call) error {
	arrives, err := p.carry(ctx, call.To, factor.Voice, call.Ref)
	if !arrives {
		return err
	}
	speech, err := p.factors.KeyPressed(ctx, call.Ticket)
	if err != nil {
		return err
	}
	said := slices.DeleteFunc(speech, func(line string) bool { return line == phone.Pause })
	p.show(message{
		Heading: "Call to " + call.To.National() + ", key pressed",
		Body:    strings.Join(said[:min(2, len(said))], " "),
	})
	return nil
}

// carry decides a message's fate, and reports it a moment later as a carrier would.
func (p *Phone) carry(ctx context.Context, to phone.Number, kind factor.Kind, ref string) (arrives bool, err error) {
	delivery := phone.Delivery{State: phone.Delivered}
	i := slices.IndexFunc(reserved, func(f failure) bool { return f.number == to && (f.only == "" || f.only == kind) })
	if i >= 0 && (to != optedOutNumber || !p.optedIn.Load()) {
		delivery = reserved[i].delivery
	}
	if delivery.State == phone.NotSent {
		return false, &phone.SendError{Delivery: delivery, Cause: "a reserved number"}
	}
	ctx = context.WithoutCancel(ctx) // the send's own ends before the receipt comes
	time.AfterFunc(receiptDelay, func() {
		_ = p.factors.Phones.RecordDelivery(ctx, ref, delivery) // the demo may have stopped by now
	})
	return delivery.State == phone.Delivered, nil
}

func (p *Phone) reply(ctx context.Context, from phone.Number, word string) error {
	keyword := phone.ParseKeyword(word)
	answer, err := p.factors.Phones.Received(ctx, phone.Incoming{ID: rand.Text(), From: from, Keyword: keyword})
	if err != nil {
		return err
	}
	if from == optedOutNumber && keyword == phone.Start {
		p.optedIn.Store(true)
	}
	p.show(message{Heading: fmt.Sprintf("Answer to %s from %s", keyword, from.National()), Body: answer, Number: from})
	return nil
}

var linkInText = regexp.MustCompile(`https?://\S+(token=\S+|` + mail.AlertsPath + `)`)

// Send shows an email.
func (p *Phone) Send(_ context.Context, email mail.Email) error {
	p.show(message{
		Heading: "Email to " + email.To,
		Subject: email.Subject,
		Body:    email.Text,
		Link:    linkInText.FindString(email.Text),
	})
	return nil
}
